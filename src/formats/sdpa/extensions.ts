import { InputError } from "../../model/errors.ts";
import { Warnings } from "../conventions.ts";
import { quote } from "../format.ts";
import { rankOneRefusal } from "../matrix-inequality.ts";

const HEADING = /^(?:(INTEGER[a-z]*)|RANK-?1)[\s*:]*(.*)/i;
const INDEX = /^([+-]?[\d.]+)(.*)/;

/** SCIP-SDP's sections, which hide in comments so that other readers pass over them: a heading, then "*k" lines. */
export class Extensions {
  readonly warnings = new Warnings();
  /** As written. The section may come before the number of variables. */
  readonly integers: { readonly index: string; readonly line: number }[] = [];
  private section: "integer" | "rank one" | undefined;

  /** Takes a line that starts with "*". */
  read(comment: string, line: number): void {
    const text = comment.replace(/^[\s*]+/, "");
    const heading = HEADING.exec(text);
    if (heading) {
      const [, integer, rest] = heading;
      if (!integer && rest === "") throw rankOneRefusal("*RANK1");
      if (integer && /^\d[\d\s,*]*$/.test(rest)) throw severalOnOneLine(comment);
      this.section = integer ? "integer" : "rank one";
      return;
    }
    const [, index, rest = ""] = INDEX.exec(text) ?? [];
    if (index === undefined) {
      if (this.section === "integer" && /^\*\S*\d\S*$/.test(comment.slice(0, 80)))
        this.warnings.add(
          "no index",
          line,
          `${quote(comment)} is no variable's number, and is read as a comment`,
        );
      return;
    }
    if (this.section === "rank one") throw rankOneRefusal("*RANK1");
    if (this.section === undefined) {
      if (rest === "" && /^\*\d+$/.test(comment))
        this.warnings.add("index", line, `${quote(comment)} follows no "*INTEGER", and is read as a comment`);
      return;
    }
    if (/^[\s,]+[+-]?\d[\d\s,.e+-]*$|^(\s*\*\d+)+$/i.test(rest)) throw severalOnOneLine(comment);
    if (/^\w/.test(rest) || (/^\*\s/.test(comment) && /^\s*[^\s*]/.test(rest)))
      this.warnings.add("prose", line, `${quote(comment)} makes variable ${index} an integer`);
    this.integers.push({ index, line });
  }

  /** A line of data ends a section, so that a remark about integers above it opens none below. */
  close(): void {
    this.section = undefined;
  }
}

function severalOnOneLine(comment: string): InputError {
  return new InputError(
    `expected each integer variable on a line of its own, as in "*1", found ${quote(comment)}`,
  );
}
