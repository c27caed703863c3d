import type { Literal } from "../../model/literal.ts";
import { Notes } from "../notes.ts";
import { DOLLAR, SPACE, STAR, TAB } from "../text/ascii.ts";
import type { NameTable } from "../text/names.ts";
import { Words } from "../text/words.ts";

/** The first and last column of each field in fixed MPS, counted from 1. */
const FIXED_COLUMNS = [
  [2, 3],
  [5, 12],
  [15, 22],
  [25, 36],
  [40, 47],
  [50, 61],
];

/** The fields of one line of MPS. */
export class Fields extends Words {
  readonly notes = new Notes();

  override number(k: number): Literal | undefined {
    return this.notes.fraction(this.bytes, this.start[k], this.end[k]) ?? super.number(k);
  }

  /**
   * Joins the words that share a field of fixed MPS. False, with the fields spoilt, unless every word keeps to
   * those columns and some name does have a space. The last word may run over, as long numbers do.
   */
  joinFixed(): boolean {
    const { bytes, start, end } = this;
    this.count = 0;
    let joined = false;
    let field = 0;
    let previous = -1;
    let column = 0;
    for (let at = this.lineStart; at < this.lineEnd; at++) {
      const byte = bytes[at];
      const continuesCharacter = (byte & 0xc0) === 0x80;
      if (!continuesCharacter) column++;
      if (byte === TAB) return false;
      if (byte <= SPACE) continue;
      const continuesWord = this.count > 0 && end[this.count - 1] === at;
      const inNumber = field === 3 || field === 5;
      if (!(continuesWord && inNumber)) {
        while (field < FIXED_COLUMNS.length && column > FIXED_COLUMNS[field][1]) field++;
        if (field === FIXED_COLUMNS.length || column < FIXED_COLUMNS[field][0]) return false;
      }
      if (field !== previous) start[this.count++] = at;
      else if (!continuesWord) joined = true;
      end[this.count - 1] = at + 1;
      previous = field;
    }
    return joined;
  }

  /** Drops the last run of fields that starts with "$" or "*". False if there is none. */
  dropComment(): boolean {
    for (let k = this.count - 1; k >= 0; k--) {
      const byte = this.bytes[this.start[k]];
      if (byte !== DOLLAR && byte !== STAR) continue;
      this.count = k;
      return true;
    }
    return false;
  }

  get indented(): boolean {
    return this.start[0] > this.lineStart;
  }

  find(k: number, table: NameTable): number {
    return table.find(this.bytes, this.start[k], this.end[k]);
  }

  is(k: number, table: NameTable, id: number): boolean {
    return table.matches(id, this.bytes, this.start[k], this.end[k]);
  }

  addTo(k: number, table: NameTable): number {
    return table.add(this.bytes, this.start[k], this.end[k]);
  }
}
