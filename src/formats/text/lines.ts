import { bytesOf, isAscii, isUtf8, joined, NO_BYTES, textOf } from "#bytes";
import { InputError } from "../../model/errors.ts";
import { LINE_FEED, RETURN } from "./ascii.ts";

/** Some writers put a whole dense objective on one line. */
const MAX_LINE_BYTES = 256 * 2 ** 20;

/** Turns chunks of UTF-8 with any line ending into blocks of whole lines ending in LF. */
export class LineDecoder {
  /** Whether every line so far was UTF-8. One that is not does no harm if the fault is in a comment. */
  isValid = true;
  private unfinished: Uint8Array[] = [];
  private unfinishedBytes = 0;
  private afterReturn = false;

  /** The lines that this chunk completes; there may be none. */
  push(chunk: Uint8Array): Uint8Array {
    if (chunk.includes(0)) throw notUtf8("it holds zero bytes, as UTF-16 does");
    const bytes = this.withLineFeeds(chunk);
    const end = bytes.lastIndexOf(LINE_FEED) + 1;
    const block = end > 0 ? this.complete(bytes.subarray(0, end)) : NO_BYTES;
    if (end < bytes.length) this.unfinished.push(bytes.subarray(end));
    this.unfinishedBytes += bytes.length - end;
    if (this.unfinishedBytes > MAX_LINE_BYTES)
      throw new InputError(`a line is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB`);
    return block;
  }

  /** The last line, if nothing ended it. */
  end(): Uint8Array {
    return this.unfinished.length > 0 ? this.complete(Uint8Array.of(LINE_FEED)) : NO_BYTES;
  }

  private complete(lines: Uint8Array): Uint8Array {
    const block = joined([...this.unfinished, lines]);
    this.unfinished = [];
    this.unfinishedBytes = 0;
    this.isValid &&= isUtf8(block);
    return block;
  }

  private withLineFeeds(bytes: Uint8Array): Uint8Array {
    if (!this.afterReturn && !bytes.includes(RETURN)) return bytes;
    const result = new Uint8Array(bytes.length);
    let { afterReturn } = this;
    let size = 0;
    for (let k = 0; k < bytes.length; k++) {
      const byte = bytes[k];
      if (byte === RETURN) result[size++] = LINE_FEED;
      else if (byte !== LINE_FEED || !afterReturn) result[size++] = byte;
      afterReturn = byte === RETURN;
    }
    this.afterReturn = afterReturn;
    return result.subarray(0, size);
  }
}

export function notUtf8(sign: string): InputError {
  return new InputError(`the file is not UTF-8: ${sign}; save it as UTF-8`);
}

/** The text of a whole file, with line feeds for its line ends. */
export function decodeText(bytes: Uint8Array): string {
  const decoder = new LineDecoder();
  const text = textOf(joined([decoder.push(bytes), decoder.end()])).replace(/^\ufeff/, "");
  if (decoder.isValid) return text;
  throw notUtf8(`see line ${text.split("\ufffd", 1)[0].split("\n").length}`);
}

/** Undoes what word processors do to plain text. */
export function plainBlock(block: Uint8Array): Uint8Array {
  return isAscii(block) ? block : bytesOf(plainText(textOf(block)));
}

function plainText(text: string): string {
  return text
    .replace(/[\ufeff\u200b]/g, "")
    .replace(/[\u00a0\u2000-\u200a\u202f\u3000]/g, " ")
    .replaceAll("\u2212", "-");
}

/** Whether a name would come back otherwise: trimmed, split at a control character, or made plain. */
export function changesOnReading(name: string): boolean {
  return (
    name !== name.trim() ||
    (/[^ -~]/.test(name) && (/[\p{Cc}\p{Cs}]/u.test(name) || plainText(name) !== name))
  );
}
