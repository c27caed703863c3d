import { textOf } from "#bytes";
import { InputError } from "../../model/errors.ts";
import type { Literal } from "../../model/literal.ts";
import { quote } from "../format.ts";
import { LINE_FEED, SPACE } from "../text/ascii.ts";
import { readNumber, whyNotNumber } from "../text/numbers.ts";

/** The text and binary forms of .nl hold the same records: a letter, perhaps, and then numbers. */
export interface NlCursor {
  /** Where the present record begins, for a message. */
  readonly place: string;
  /** Moves to the next record. False if there is none. */
  next(): boolean;
  letter(): string;
  integer(): number;
  /** An integer of two bytes, in the binary form. */
  short(): number;
  number(): Literal;
  word(): string;
  /** What follows "#" in the present record, where modelling languages put names. */
  comment(): string;
  /** A function that returns to this place. */
  bookmark(): () => void;
}

const HASH = 35;

function cutShort(): InputError {
  return new InputError("the file is cut short");
}

/** Moves to a record that has to be there. */
export function advance(cursor: NlCursor): NlCursor {
  if (!cursor.next()) throw cutShort();
  return cursor;
}

export function readIndex(cursor: NlCursor, count: number, kind: string): number {
  const index = cursor.integer();
  if (index < 0 || index >= count) throw new InputError(`there is no ${kind} number ${index}`);
  return index;
}

export function readCount(cursor: NlCursor): number {
  const count = cursor.integer();
  if (count < 0) throw new InputError(`a count cannot be ${count}`);
  return count;
}

export function readCoefficient(cursor: NlCursor): Literal {
  const value = cursor.number();
  if (value === Infinity || value === -Infinity) throw new InputError("a coefficient is infinite");
  return value;
}

/** One record a line. */
export class TextCursor implements NlCursor {
  /** Just past the present line. */
  nextLine = 0;
  private readonly bytes: Uint8Array;
  private line = 0;
  private at = 0;
  private end = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get place(): string {
    return `line ${Math.max(this.line, 1)}`;
  }

  next(): boolean {
    const { bytes } = this;
    if (this.hasMore()) throw new InputError(`unexpected ${quote(this.word())}`);
    while (this.nextLine < bytes.length) {
      this.line++;
      this.at = this.end = this.nextLine;
      while (this.end < bytes.length && bytes[this.end] !== LINE_FEED) this.end++;
      this.nextLine = this.end + 1;
      if (this.hasMore()) return true;
    }
    return false;
  }

  /** Whether the line holds more than a comment. */
  hasMore(): boolean {
    while (this.at < this.end && this.bytes[this.at] <= SPACE) this.at++;
    return this.at < this.end && this.bytes[this.at] !== HASH;
  }

  letter(): string {
    return String.fromCharCode(this.bytes[this.at++]);
  }

  integer(): number {
    const value = this.number();
    if (!Number.isSafeInteger(value)) throw new InputError(`expected a whole number, found ${value}`);
    return value as number;
  }

  short(): number {
    return this.integer();
  }

  number(): Literal {
    const start = this.skipWord("a number");
    const value = readNumber(this.bytes, start, this.at);
    if (value === undefined) throw new InputError(whyNotNumber(textOf(this.bytes, start, this.at)));
    return value;
  }

  word(): string {
    return textOf(this.bytes, this.skipWord("a name"), this.at);
  }

  comment(): string {
    if (this.hasMore() || this.at === this.end) return "";
    return textOf(this.bytes, this.at + 1, this.end).trim();
  }

  bookmark(): () => void {
    const { nextLine, line, at, end } = this;
    return () => Object.assign(this, { nextLine, line, at, end });
  }

  /** Returns where the word began. */
  private skipWord(wanted: string): number {
    if (!this.hasMore()) throw new InputError(`expected ${wanted} before the end of the line`);
    const { bytes, at: start } = this;
    while (this.at < this.end && bytes[this.at] > SPACE && bytes[this.at] !== HASH) this.at++;
    return start;
  }
}

export class BinaryCursor implements NlCursor {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly littleEndian: boolean;
  private record: number;
  private at: number;

  constructor(bytes: Uint8Array, start: number, littleEndian: boolean) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.littleEndian = littleEndian;
    this.record = this.at = start;
  }

  get place(): string {
    return `byte ${this.record}`;
  }

  next(): boolean {
    this.record = this.at;
    return this.at < this.bytes.length;
  }

  letter(): string {
    return String.fromCharCode(this.bytes[this.take(1)]);
  }

  integer(): number {
    return this.view.getInt32(this.take(4), this.littleEndian);
  }

  short(): number {
    return this.view.getInt16(this.take(2), this.littleEndian);
  }

  number(): Literal {
    const value = this.view.getFloat64(this.take(8), this.littleEndian);
    if (Number.isNaN(value)) throw new InputError("expected a number, found NaN");
    // Adding zero turns −0 into 0.
    return value + 0;
  }

  word(): string {
    return textOf(this.bytes, this.take(readCount(this)), this.at);
  }

  comment(): string {
    return "";
  }

  bookmark(): () => void {
    const { record, at } = this;
    return () => Object.assign(this, { record, at });
  }

  /** Returns where the bytes begin. */
  private take(size: number): number {
    if (this.at + size > this.bytes.length) throw cutShort();
    this.at += size;
    return this.at - size;
  }
}
