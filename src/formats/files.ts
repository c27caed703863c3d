import {
  closeSync,
  createWriteStream,
  fstatSync,
  openSync,
  read,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
} from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { InputError } from "../model/errors.ts";
import { decodeText } from "./text/lines.ts";

/** V8 holds no string of twice this length. */
const MAX_TEXT_BYTES = 2 ** 28;

const CHUNK_BYTES = 2 ** 18;
/** Up to this size, gzip is unpacked in one call, which saves a cold process the setting up of streams. */
const SMALL_GUNZIP_BYTES = 2 ** 23;

const FOREIGN_PACKINGS = [
  ["504b0304", "zip"],
  ["425a68", "bzip2"],
  ["fd377a58", "xz"],
  ["28b52ffd", "zstd"],
];

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "this is a folder, not a file",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
  Z_BUF_ERROR: "the gzip data is cut short",
  Z_DATA_ERROR: "the gzip data is damaged",
};

/** Names the file in faults of the user's input or of the file system. Other errors pass unchanged. */
export function faultOfFile(path: string, error: unknown): unknown {
  if (error instanceof InputError) return new InputError(`${path}: ${error.message}`, { cause: error });
  if (!(error instanceof Error && "errno" in error && "code" in error)) return error;
  return new InputError(`${path}: ${CAUSES[String(error.code)] ?? error.message}`, { cause: error });
}

/** The whole of a file, or of standard input for "-": plain or gzipped. */
export function readText(path: string): string {
  try {
    const bytes = readFileSync(path === "-" ? 0 : path);
    return decodeText(bytes.toString("hex", 0, 2) === "1f8b" ? gunzipWhole(bytes) : bytes);
  } catch (error) {
    const isTooLong = error instanceof Error && "code" in error && /^ERR_.*TOO_L/.test(String(error.code));
    throw faultOfFile(path, isTooLong ? new InputError("the file is too large to be read whole") : error);
  }
}

/** Parses the text of a file, and names the file in any fault. */
export function parseFile<Content>(path: string, parse: (text: string) => Content): Content {
  const text = readText(path);
  try {
    return parse(text);
  } catch (error) {
    throw faultOfFile(path, error);
  }
}

function gunzipWhole(bytes: Buffer): Buffer {
  // Loaded only when needed, to spare the start of every other run.
  const { gunzipSync }: typeof import("node:zlib") = createRequire(import.meta.url)("node:zlib");
  return gunzipSync(bytes, { maxOutputLength: MAX_TEXT_BYTES });
}

/** The content of a file, or of standard input for "-", unpacked if it is gzip. */
export async function* readChunks(path: string): AsyncGenerator<Buffer> {
  const source =
    path === "-" ? (process.stdin as AsyncIterable<Buffer>)[Symbol.asyncIterator]() : fileChunks(path);
  try {
    let head: Buffer = Buffer.alloc(0);
    for (let next = await source.next(); !next.done; next = await source.next()) {
      head = head.length > 0 ? Buffer.concat([head, next.value]) : next.value;
      if (head.length >= 4) break;
    }
    const magic = head.toString("hex", 0, 4);
    const packing = FOREIGN_PACKINGS.find(([start]) => magic.startsWith(start));
    if (packing) throw new InputError(`the file is packed with ${packing[1]}: unpack it, or use gzip`);
    const chunks = prepend(head, source);
    yield* magic.startsWith("1f8b")
      ? gunzip(head, chunks, path !== "-" && head.length < CHUNK_BYTES)
      : chunks;
  } finally {
    // Not awaited: a read from a silent pipe may never return.
    source.return?.(undefined).catch(() => undefined);
  }
}

async function* prepend(head: Buffer, rest: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  yield head;
  for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
}

async function* fileChunks(path: string): AsyncGenerator<Buffer> {
  const file = openSync(path, "r");
  try {
    // A pipe may keep us waiting, which must not block the event loop.
    const isRegular = fstatSync(file).isFile();
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const size = isRegular
        ? readSync(file, chunk)
        : (await promisify(read)(file, chunk, 0, CHUNK_BYTES, null)).bytesRead;
      if (size === 0) return;
      yield chunk.subarray(0, size);
    }
  } finally {
    closeSync(file);
  }
}

async function* gunzip(
  head: Buffer,
  chunks: AsyncIterable<Buffer>,
  mayBeWhole: boolean,
): AsyncGenerator<Buffer> {
  const { createGunzip, gunzipSync } = await import("node:zlib");
  // A whole gzip file ends with its unpacked size.
  if (mayBeWhole && head.length > 4 && head.readUInt32LE(head.length - 4) <= SMALL_GUNZIP_BYTES) {
    let whole: Buffer | undefined;
    try {
      whole = gunzipSync(head, { chunkSize: CHUNK_BYTES, maxOutputLength: SMALL_GUNZIP_BYTES });
    } catch {
      // Larger than it seemed, or damaged: the stream below reads it or says why not.
    }
    if (whole) {
      for (let at = 0; at < whole.length; at += CHUNK_BYTES) yield whole.subarray(at, at + CHUNK_BYTES);
      return;
    }
  }
  const { pipeline } = await import("node:stream");
  // The pipeline's faults surface in the iteration.
  yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
}

/** Writes beside the target and renames, so that a refusal or a full disk leaves an earlier file whole. */
export async function writeLines(path: string, lines: Iterable<string>): Promise<void> {
  const { pipeline } = await import("node:stream/promises");
  // Made whole first, so that a refusal passes no half file down the pipe.
  if (path === "-") return pipeline([...batches(lines)], process.stdout, { end: false });
  const { createGzip } = await import("node:zlib");
  const partial = `${path}.${process.pid}.partial`;
  const file = createWriteStream(partial, { fd: openSync(partial, "w") });
  try {
    if (/\.gz$/i.test(path)) await pipeline(batches(lines), createGzip(), file);
    else await pipeline(batches(lines), file);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
}

function* batches(lines: Iterable<string>): Generator<string> {
  let batch = "";
  for (const line of lines) {
    batch += `${line}\n`;
    if (batch.length < CHUNK_BYTES) continue;
    yield batch;
    batch = "";
  }
  yield batch;
}
