import type { Model } from "../model/model.ts";
import { faultOfFile, readChunks, writeLines } from "./files.ts";
import type { ReadResult } from "./format.ts";
import { linesOf } from "./in-memory.ts";
import { ModelParser } from "./parser.ts";
import { formatOfPath } from "./registry.ts";

export { formatModel, parseModel } from "./in-memory.ts";
export type { ReadResult };

export interface WriteOptions {
  /** An extension without its dot, in place of the path's. */
  readonly format?: string;
}

export interface ReadOptions {
  /** Asked between chunks, and while waiting for one. */
  readonly interrupted?: () => boolean;
}

/** Reading stopped because `interrupted` said so. */
export class ReadInterrupted extends Error {
  override readonly name = "ReadInterrupted";

  constructor() {
    super("reading the model was interrupted");
  }
}

const POLL_MILLISECONDS = 50;

/** Reads a model file, plain or gzipped; "-" is standard input. */
export async function readModel(path: string, { interrupted }: ReadOptions = {}): Promise<ReadResult> {
  const parser = new ModelParser(formatOfPath(path));
  const chunks = readChunks(path);
  let stopWaiting: (reason: Error) => void = () => undefined;
  const timer =
    interrupted && setInterval(() => interrupted() && stopWaiting(new ReadInterrupted()), POLL_MILLISECONDS);
  try {
    for (let lastPause = performance.now(); ; ) {
      const next = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
        stopWaiting = reject;
        chunks.next().then(resolve, reject);
      });
      if (interrupted?.()) throw new ReadInterrupted();
      if (next.done) {
        const result = parser.finish();
        if (interrupted?.()) throw new ReadInterrupted();
        return result;
      }
      parser.push(next.value);
      if (performance.now() - lastPause < POLL_MILLISECONDS) continue;
      // Signals and timers need a turn of the event loop.
      await new Promise((resolve) => setImmediate(resolve));
      lastPause = performance.now();
    }
  } catch (error) {
    if (path === "-") process.stdin.destroy();
    chunks.return(undefined).catch(() => undefined);
    throw faultOfFile(path === "-" ? "standard input" : path, error);
  } finally {
    clearInterval(timer);
  }
}

/** Writes a file that reads back as exactly this model, or refuses; "-" is standard output. */
export async function writeModel(model: Model, path: string, { format }: WriteOptions = {}): Promise<void> {
  try {
    await writeLines(path, linesOf(model, format === undefined ? path : `.${format}`));
  } catch (error) {
    throw faultOfFile(path === "-" ? "standard output" : path, error);
  }
}
