import { textOf } from "#bytes";
import { InputError } from "../../model/errors.ts";
import { folded } from "../folding.ts";
import { quote, type Reader, type ReadResult } from "../format.ts";
import { STAR } from "../text/ascii.ts";
import { coneSection } from "./cones.ts";
import { indicatorsSection, prioritiesSection, setsSection } from "./discrete.ts";
import { expected, type Fault, MpsDraft, type MpsSection } from "./draft.ts";
import { Fields } from "./fields.ts";
import { boundsSection, columnsSection, rowsSection, sidesSection } from "./linear.ts";
import { quadraticSection } from "./quadratic.ts";

/** `argument` is the rest of the header's line. */
type Opener = (draft: MpsDraft, argument: string) => MpsSection;

const NO_RECORDS: MpsSection = { read: (fields) => expected("the name of a section, such as ROWS", fields) };

const SECTIONS = new Map<string, Opener>([
  ["NAME", nameSection],
  ["OBJSENSE", (draft, argument) => valueSection(argument, (sense) => readSense(draft, sense))],
  ["OBJSENS", (draft, argument) => valueSection(argument, (sense) => readSense(draft, sense))],
  ["OBJNAME", (draft, argument) => valueSection(argument, (name) => readObjectiveName(draft, name))],
  ["ROWS", rowsSection],
  ["LAZYCONS", rowsSection],
  ["DELAYEDROWS", rowsSection],
  ["USERCUTS", userCutsSection],
  ["MODELCUTS", userCutsSection],
  ["COLUMNS", columnsSection],
  ["RHS", (draft) => sidesSection(draft, "RHS")],
  ["RANGES", (draft) => sidesSection(draft, "RANGES")],
  ["BOUNDS", boundsSection],
  ["QUADOBJ", (draft) => quadraticSection(draft, "QUADOBJ", "")],
  ["QMATRIX", (draft) => quadraticSection(draft, "QMATRIX", "")],
  ["QSECTION", (draft, row) => quadraticSection(draft, "QSECTION", row)],
  ["QCMATRIX", (draft, row) => quadraticSection(draft, "QCMATRIX", row)],
  ["CSECTION", coneSection],
  ["SOS", setsSection],
  ["SETS", setsSection],
  ["INDICATORS", indicatorsSection],
  ["IMPORTANCES", prioritiesSection],
  ["ENDATA", afterEnd],
]);

const TAKES_ARGUMENT = new Set([
  "NAME",
  "OBJSENSE",
  "OBJSENS",
  "OBJNAME",
  "QSECTION",
  "QCMATRIX",
  "CSECTION",
]);

/** These change no solution, or are the usual opening of a second part. */
const HARMLESS_AFTER_END = new Set(["NAME", "IMPORTANCES", "ENDATA"]);

const UNSUPPORTED = new Map([
  ["GENCONS", "general constraints"],
  ["PWLOBJ", "piecewise-linear objectives"],
  ["PWLNAM", "piecewise-linear constraints"],
  ["PWLCON", "piecewise-linear constraints"],
  ["SCENARIOS", "scenarios"],
]);

export function isSectionName(word: string): boolean {
  return SECTIONS.has(word.toUpperCase()) || UNSUPPORTED.has(word.toUpperCase());
}

/** Reads fixed and free MPS alike: a line is split at blanks, or by columns if only that makes sense of it. */
export class MpsReader implements Reader {
  private readonly draft = new MpsDraft();
  private readonly fields = new Fields();
  private section = NO_RECORDS;
  private readonly seen = new Set<string>();
  private header = "";
  private namesHaveSpaces = false;

  get line(): number {
    return this.draft.line;
  }

  get otherNames(): string[] {
    return Object.values(this.draft.vectors).flatMap(({ names }) => names);
  }

  push(block: Uint8Array): void {
    const { fields, draft } = this;
    fields.bytes = block;
    for (let at = 0; at < block.length; at = fields.lineEnd + 1) {
      draft.line++;
      fields.splitFree(at);
      if (block[at] === STAR) this.readComment(textOf(block, at + 1, fields.lineEnd));
      if (fields.count === 0 || block[at] === STAR) continue;
      if ((fields.count === 1 || !fields.indented) && this.readHeader()) continue;
      if (this.namesHaveSpaces && this.readFixed()) continue;
      const fault = this.section.read(fields);
      if (fault !== undefined) this.recover(fault);
    }
  }

  end(): void {
    if (this.header !== "ENDATA" && !(this.header === "IMPORTANCES" && this.seen.has("ENDATA")))
      throw new InputError("the file ends without ENDATA: it may have been cut short");
    if (!this.seen.has("ROWS")) throw new InputError("the file has no ROWS section");
  }

  build(): ReadResult {
    const { notes } = this.fields;
    const { model, warnings } = this.draft.build();
    return { model: notes.restore(folded(model, notes)), warnings };
  }

  private readComment(text: string): void {
    const { draft } = this;
    this.fields.notes.read(text);
    if (this.seen.has("ROWS")) return;
    if (/^\s*SENSE\s*:\s*MAX/i.test(text)) draft.maximisingComment = draft.line;
    if (/^\s*FICO\s+Xpress/i.test(text)) draft.isFromXpress = true;
  }

  private readHeader(): boolean {
    const { fields } = this;
    const keyword = fields.keyword(0);
    if (this.header === "CSECTION" && fields.indented && fields.find(0, this.draft.columns) >= 0)
      return false;
    const open = SECTIONS.get(keyword);
    const unsupported = UNSUPPORTED.get(keyword);
    if (unsupported) throw new InputError(`the section ${keyword} (${unsupported}) is not supported`);
    if (!open) return false;
    const argument = fields.rest(1);
    // Free MPS may start a record in the first column, and often calls its vector RHS.
    const startsRecord = fields.count > 2 && this.seen.has("COLUMNS") && !/^(Q|CSECTION)/.test(keyword);
    if (startsRecord && this.header !== "ENDATA" && !/^[$*]/.test(argument)) return false;
    if (fields.count > 1 && !TAKES_ARGUMENT.has(keyword) && this.header === keyword) return false;
    if (keyword === "ROWS" && this.seen.has("ENDATA")) throw new InputError("a second model follows ENDATA");
    if (this.seen.has("ENDATA") && !HARMLESS_AFTER_END.has(keyword))
      this.draft.warn("late section", `${keyword} follows ENDATA, and is read; most solvers stop at ENDATA`);
    this.section.close?.();
    this.section = open(this.draft, argument);
    this.header = keyword;
    this.seen.add(keyword);
    return true;
  }

  /** If it fails, the line is left split at its blanks. */
  private readFixed(): boolean {
    const { fields } = this;
    if (fields.joinFixed() && this.section.read(fields) === undefined) return true;
    fields.splitFree(fields.lineStart);
    return false;
  }

  /** A line that is no free record may end in a comment, or have names with spaces. */
  private recover(fault: string): void {
    const { fields } = this;
    while (fields.dropComment()) if (fields.count === 0 || this.section.read(fields) === undefined) return;
    if (this.readFixed()) this.namesHaveSpaces = true;
    else if (!fields.indented && fields.count === 1)
      throw new InputError(`unknown section ${quote(fields.text(0))}`);
    else throw new InputError(fault);
  }
}

function nameSection(draft: MpsDraft, name: string): MpsSection {
  draft.builder.name ||= name;
  return NO_RECORDS;
}

/** A section with one value, on the header's line or the next. */
function valueSection(argument: string, accept: (value: string) => Fault): MpsSection {
  const fault = argument === "" ? undefined : accept(argument);
  if (fault !== undefined) throw new InputError(fault);
  return argument === "" ? { read: (fields) => accept(fields.rest(0)) } : NO_RECORDS;
}

function readSense(draft: MpsDraft, text: string): Fault {
  const sense = /^(min|max)(imi[sz]e)?(\s+[$*]|$)/i.exec(text);
  if (!sense) return `the objective sense ${quote(text)} is not MIN or MAX`;
  draft.hasSense = true;
  draft.builder.sense = sense[1].toLowerCase() === "max" ? "max" : "min";
  return undefined;
}

function readObjectiveName(draft: MpsDraft, name: string): Fault {
  if (draft.rowTypes.length > 0 && draft.rows.names[draft.objective] !== name)
    return "OBJNAME must come before ROWS";
  draft.objectiveName = name;
  return undefined;
}

function userCutsSection(draft: MpsDraft): MpsSection {
  draft.warn("user cuts", "user cuts are read as ordinary rows");
  return rowsSection(draft);
}

function afterEnd(draft: MpsDraft): MpsSection {
  return {
    read() {
      draft.warn("after the end", "text after ENDATA is not read");
      return undefined;
    },
  };
}
