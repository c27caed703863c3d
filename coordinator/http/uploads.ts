import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Piscina } from "piscina";
import { InputError } from "../../src/model/errors.ts";
import { threadLimits } from "../../src/transport/address-space.ts";
import { ModelTooLarge } from "../job-errors.ts";
import { tryLater } from "./refusal.ts";
import type { ModelFacts, Outcome, Reading } from "./upload-thread.ts";

/** With two, one large model does not hold up the small ones. */
const READERS = 2;
const IDLE_MS = 5000;

/** The uploads in progress may together take the disk space of this many of the largest. */
const SPOOLED_MODELS = 4;
const BUSY_RETRY_SECONDS = 5;
const MEGABYTE = 2 ** 20;

export interface Upload {
  readonly name: string;
  /** Undefined if the client did not say. */
  readonly size: number | undefined;
  readonly signal: AbortSignal;
  /** Not read if the upload is refused by its size. */
  readonly body: AsyncIterable<Buffer>;
}

/** Turns uploads into encoded models. Each goes to a file first, so that a slow client holds no thread. */
export class Uploads {
  private readers: Piscina<Reading, Outcome> | undefined;
  private spooledBytes = 0;
  private readonly underway = new Set<Promise<unknown>>();

  constructor(
    private readonly mostBytes: number,
    private readonly memoryMegabytes: number,
  ) {}

  receive(upload: Upload): Promise<ModelFacts & { model: Uint8Array }> {
    const received = this.spoolAndRead(upload).finally(() => this.underway.delete(received));
    this.underway.add(received);
    return received;
  }

  /** Resolves once no file is left. The clients must have been cut off. */
  async close(): Promise<void> {
    await Promise.allSettled(this.underway);
    await this.readers?.destroy();
  }

  private async spoolAndRead(upload: Upload): Promise<ModelFacts & { model: Uint8Array }> {
    if ((upload.size ?? 0) > this.mostBytes) throw this.tooLarge("size");
    const folder = await mkdtemp(join(tmpdir(), "conifer-upload-"));
    const path = join(folder, "model");
    const tally = { bytes: 0 };
    try {
      await writeFile(path, this.counted(upload.body, tally));
      return { ...(await this.read(path, upload)), model: await readFile(path) };
    } finally {
      this.spooledBytes -= tally.bytes;
      await rm(folder, { recursive: true, force: true });
    }
  }

  private async *counted(body: AsyncIterable<Buffer>, tally: { bytes: number }): AsyncGenerator<Buffer> {
    for await (const chunk of body) {
      tally.bytes += chunk.length;
      this.spooledBytes += chunk.length;
      if (tally.bytes > this.mostBytes) throw this.tooLarge("size");
      if (this.spooledBytes > SPOOLED_MODELS * this.mostBytes)
        throw tryLater(503, "too many large uploads are in progress", BUSY_RETRY_SECONDS);
      yield chunk;
    }
  }

  private async read(path: string, { name, signal }: Upload): Promise<ModelFacts> {
    const { mostBytes, memoryMegabytes } = this;
    this.readers ??= new Piscina({
      filename: fileURLToPath(new URL("upload-thread.js", import.meta.url)),
      minThreads: 0,
      maxThreads: READERS,
      idleTimeout: IDLE_MS,
      resourceLimits: threadLimits(memoryMegabytes),
      // The failure of a thread that has no upload costs nothing.
    }).on("error", () => {});
    const reading = { path, name, mostBytes, mostMemory: memoryMegabytes * MEGABYTE };
    const outcome = await this.readers.run(reading, { signal }).catch((error) => {
      throw error.code === "ERR_WORKER_OUT_OF_MEMORY" ? this.tooLarge("memory") : error;
    });
    if ("exceeded" in outcome) throw this.tooLarge(outcome.exceeded);
    if ("fault" in outcome) throw new InputError(outcome.fault);
    return outcome.facts;
  }

  private tooLarge(exceeded: "size" | "memory"): ModelTooLarge {
    return new ModelTooLarge(
      exceeded === "size"
        ? `the model is over the limit of ${this.mostBytes / MEGABYTE} MB, after decompression; the cluster's operator can raise --max-model-size`
        : `the model takes over ${this.memoryMegabytes} MB of memory to read; the cluster's operator can raise --upload-memory`,
    );
  }
}
