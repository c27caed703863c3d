import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";

export interface ReadResult {
  readonly model: Model;
  readonly warnings: string[];
}

/** @internal Reads one file, a block at a time. Faults are thrown as `InputError`; the caller adds the line. */
export interface Reader {
  /** The line being read, counted from 1; 0 where there are no lines. */
  readonly line: number;
  /** Takes whole lines of UTF-8, each ending in a line feed; or for a binary file, its bytes as they come. */
  push(block: Uint8Array): void;
  /** The input is over. */
  end(): void;
  /** Faults found here belong to no one line. */
  build(): ReadResult;
  /** The names that it tells things apart by, and that the model does not keep. */
  readonly otherNames?: readonly string[];
}

/** @internal */
export interface Format {
  readonly name: string;
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
  /** Whether a file that starts with this text is surely in this format. */
  recognises(head: string): boolean;
  reader(): Reader;
  /** Whether the reader gets no-break spaces, typographic minus signs and the like as they are. */
  readonly verbatim?: boolean;
  /** A form that is not text, known by its first 64 bytes. */
  readonly binary?: { recognises(head: Uint8Array): boolean; reader(): Reader };
  /** The lines of a file that reads back as exactly this model. Throws `cannotHold` if there is none. */
  write?(model: Model): Iterable<string>;
}

export function cannotHold(format: string, what: string): InputError {
  return new InputError(`the ${format} format cannot hold ${what}`);
}

/** Users' text for a message: cut short, with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
