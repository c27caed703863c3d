import { joined, NO_BYTES, textOf } from "#bytes";
import { InputError } from "../model/errors.ts";
import { type Format, quote, type Reader, type ReadResult } from "./format.ts";
import { FORMATS, KNOWN_EXTENSIONS } from "./registry.ts";
import { LineDecoder, notUtf8, plainBlock } from "./text/lines.ts";

/** How many bytes show whether a file is binary. */
const MAGIC_BYTES = 64;

/** How much text may go by, as comments, before the content must show its format. */
const MAX_HEAD_BYTES = 2 ** 16;

/** Takes a file's bytes in chunks of any size, finds its format, and places each fault on its line. */
export class ModelParser {
  private readonly named: Format | undefined;
  /** The first bytes, until there are enough to tell binary from text. */
  private magic: Uint8Array | undefined = NO_BYTES;
  /** Absent for a binary file. */
  private decoder: LineDecoder | undefined;
  /** The first lines, until the format is known. */
  private head = NO_BYTES;
  private format: Format | undefined;
  private reader: Reader | undefined;

  /** `named` is the format that the file's name claims. Content that is plainly another overrules it. */
  constructor(named: Format | undefined) {
    this.named = named;
  }

  push(chunk: Uint8Array): void {
    if (!this.magic) this.acceptBytes(chunk);
    else {
      this.magic = this.magic.length > 0 ? joined([this.magic, chunk]) : chunk;
      if (this.magic.length >= MAGIC_BYTES) this.begin(this.magic);
    }
  }

  finish(): ReadResult {
    if (this.magic) this.begin(this.magic);
    if (this.decoder) this.acceptLines(this.decoder.end(), true);
    const reader = this.reader as Reader;
    this.onLine(reader, () => reader.end());
    const result = reader.build();
    if (this.decoder?.isValid === false) {
      // Bytes that are not UTF-8 all decode alike, so two names could have become one.
      const { variableNames, rowNames } = result.model;
      const names = [...variableNames, ...rowNames, ...(reader.otherNames ?? [])];
      const damaged = names.find((name) => name.includes("\ufffd"));
      if (damaged) throw notUtf8(`see the name ${quote(damaged)}`);
    }
    return result;
  }

  private begin(bytes: Uint8Array): void {
    this.magic = undefined;
    const head = bytes.subarray(0, MAGIC_BYTES);
    this.reader = FORMATS.find(({ binary }) => binary?.recognises(head))?.binary?.reader();
    if (!this.reader) this.decoder = new LineDecoder();
    this.acceptBytes(bytes);
  }

  private acceptBytes(bytes: Uint8Array): void {
    if (this.decoder) this.acceptLines(this.decoder.push(bytes), false);
    else this.read(bytes);
  }

  private acceptLines(lines: Uint8Array, isLast: boolean): void {
    let block = lines;
    if (!this.format) {
      block = this.head = this.head.length > 0 ? joined([this.head, lines]) : lines;
      if (!isLast && block.length < MAX_HEAD_BYTES) return;
      this.format = this.detect(isLast);
      this.reader = this.format.reader();
    }
    this.read(this.format.verbatim ? block : plainBlock(block));
  }

  private read(block: Uint8Array): void {
    const reader = this.reader as Reader;
    this.onLine(reader, () => reader.push(block));
  }

  private detect(isLast: boolean): Format {
    const text = textOf(plainBlock(this.head.subarray(0, MAX_HEAD_BYTES)));
    if (isLast && text.trim() === "") throw new InputError("the file is empty");
    const format = FORMATS.find((format) => format.recognises(text)) ?? this.named;
    if (format) return format;
    throw new InputError(`neither the name nor the content shows a known format (${KNOWN_EXTENSIONS})`);
  }

  private onLine(reader: Reader, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof InputError) || reader.line === 0) throw error;
      const message = `line ${reader.line}: ${error.message}`;
      if (this.decoder?.isValid === false && message.includes("\ufffd")) throw notUtf8(`see ${message}`);
      throw new InputError(message, { cause: error });
    }
  }
}
