/**
 * A checkpoint with its blobs in one file: a line that names the format, then frames, each a little-endian
 * uint32 length and that many bytes, then the SHA-256 of all before. The last frame is a CheckpointLabel.
 */
import { createHash } from "node:crypto";
import { existsSync, lstatSync, readlinkSync, realpathSync } from "node:fs";
import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { loadCheckpoint, type Snapshot, saveCheckpoint } from "../coordinator/checkpoint.ts";
import { resumedSettings } from "../coordinator/resumption.ts";
import { type JobSpec, labelCodec, STAMP_BYTES, STORED_FORMAT } from "../proto/codecs/messages.ts";
import { InputError } from "../src/model/errors.ts";
import { inOrder } from "../src/transport/in-order.ts";
import { type Lock, takeLock } from "../src/transport/lock.ts";
import type { BlobStore } from "../src/transport/transport.ts";

const MAGIC = Buffer.from("conifer checkpoint\n");
const LENGTH_BYTES = 4;
const HASH_BYTES = 32;

/** In a file's checkpoint these count from each run's start, so an earlier run's do not carry over. */
const LIMITS = ["time-limit", "node-limit"];

async function readFrames(file: FileHandle): Promise<Uint8Array[]> {
  const end = (await file.stat()).size - HASH_BYTES;
  const hash = createHash("sha256");
  let place = 0;
  const read = async (length: number, last = end) => {
    if (place + length > last) throw new Error(place === 0 ? "it is not a checkpoint" : "it is cut short");
    const { buffer } = await file.read(Buffer.alloc(length), 0, length, place);
    place += length;
    return buffer;
  };
  const readHashed = (length: number) => read(length).then((bytes) => hash.update(bytes) && bytes);
  if (!MAGIC.equals(await readHashed(MAGIC.length))) throw new Error("it is not a checkpoint");
  const frames: Uint8Array[] = [];
  while (place < end) frames.push(await readHashed((await readHashed(LENGTH_BYTES)).readUInt32LE()));
  if (!hash.digest().equals(await read(HASH_BYTES, Infinity))) throw new Error("it is damaged");
  return frames;
}

/** Copies a snapshot's plan and proof from one store to another. */
async function copyBlobs(
  snapshot: Snapshot,
  get: (name: string) => Promise<Uint8Array>,
  put: (bytes: Uint8Array) => Promise<string>,
): Promise<Snapshot> {
  const plan = snapshot.plan && (await put(await get(snapshot.plan)));
  const proof: string[] = [];
  for (const name of snapshot.proof) proof.push(await put(await get(name)));
  return { ...snapshot, plan, proof };
}

/** The hash of a stored model. It covers the number of the format, which an earlier release stamped otherwise. */
function digestOf(model: Uint8Array, format = STORED_FORMAT): string {
  const stamp = Uint8Array.of(model[0], format);
  return createHash("sha256").update(stamp).update(model.subarray(STAMP_BYTES)).digest("hex");
}

/** The one name of a file that need not exist yet, behind any symbolic links. */
function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT" || dirname(path) === path) throw error;
    const folder = realPathOf(dirname(path));
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
    return isLink ? realPathOf(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
  }
}

/** Held by one solve at a time, from `open` until `close`. */
export class CheckpointFile {
  private readonly inTurn = inOrder();

  private constructor(
    private readonly path: string,
    private readonly lock: Lock,
    private readonly blobs: BlobStore,
    private readonly modelDigest: string,
    /** The job to run: the one given, or the file's with the given limits. */
    public spec: JobSpec,
    public saved?: Snapshot,
  ) {}

  /**
   * Reads the file if there is one. Throws an InputError, and leaves it alone, if another solve is using it or
   * the job cannot resume from it.
   */
  static async open(path: string, spec: JobSpec, blobs: BlobStore): Promise<CheckpointFile> {
    const model = await blobs.get(spec.model);
    const refusal = (holder: string) =>
      new InputError(
        `another solve is using ${path}${holder && ` (${holder})`}; wait for it, or choose another checkpoint`,
      );
    let lock: Lock | undefined;
    try {
      const realPath = realPathOf(path);
      lock = await takeLock(`checkpoint ${realPath}`, { patienceMs: 0, refusal });
      const file = new CheckpointFile(realPath, lock, blobs, digestOf(model), spec);
      if (existsSync(realPath)) await file.read(model);
      return file;
    } catch (error) {
      if (!lock && error instanceof InputError) throw error;
      lock?.release();
      throw new InputError(`cannot resume from ${path}: ${(error as Error).message}`);
    }
  }

  close(): Promise<void> {
    return this.inTurn(async () => this.lock.release());
  }

  /** Replaces the file whole, or not at all. */
  write(snapshot: Snapshot): Promise<void> {
    const draft = `${this.path}.${process.pid}.partial`;
    return this.inTurn(async () => {
      try {
        const file = await open(draft, "w");
        await this.writeFrames(file, snapshot).finally(() => file.close());
        await rename(draft, this.path);
      } catch (error) {
        await rm(draft, { force: true });
        throw new Error(`cannot write ${this.path}: ${(error as Error).message}`);
      }
    });
  }

  private async read(model: Uint8Array): Promise<void> {
    const file = await open(this.path);
    const frames = await readFrames(file).finally(() => file.close());
    const label = labelCodec.decode(frames[frames.length - 1]);
    const formats = Array.from({ length: STORED_FORMAT }, (_, k) => STORED_FORMAT - k);
    if (!formats.some((format) => digestOf(model, format) === label.modelDigest))
      throw new Error("it is of another model");
    const get = async (name: string) => frames[Number(name)];
    const { snapshot } = await loadCheckpoint(label.checkpoint, get);
    const { spec } = this;
    const { effort, incumbent } = snapshot.state;
    const objective = (spec.maximise ? -1 : 1) * (incumbent?.objective ?? Infinity);
    const earlier = Object.fromEntries(
      Object.entries(label.settings).filter(([name]) => !LIMITS.includes(name)),
    );
    const spent = { seconds: snapshot.state.seconds, effort, objective };
    this.spec = { ...spec, settings: resumedSettings(earlier, spec.settings, spent, spec.maximise) };
    this.saved = await copyBlobs(snapshot, get, (bytes) => this.blobs.put(bytes));
  }

  private async writeFrames(file: FileHandle, snapshot: Snapshot): Promise<void> {
    const hash = createHash("sha256");
    const append = (bytes: Uint8Array) => file.appendFile(bytes).then(() => hash.update(bytes));
    let frames = 0;
    const put = async (bytes: Uint8Array) => {
      const length = Buffer.alloc(LENGTH_BYTES);
      length.writeUInt32LE(bytes.length);
      await append(length);
      await append(bytes);
      return String(frames++);
    };
    await append(MAGIC);
    const [checkpoint] = await saveCheckpoint(
      await copyBlobs(snapshot, (name) => this.blobs.get(name), put),
      put,
    );
    await put(labelCodec.encode({ checkpoint, modelDigest: this.modelDigest, settings: this.spec.settings }));
    await file.appendFile(hash.digest());
    await file.sync();
  }
}
