import { textOf } from "#bytes";
import { InputError } from "../../model/errors.ts";
import { folded } from "../folding.ts";
import { quote, type Reader, type ReadResult } from "../format.ts";
import { COLON } from "../text/ascii.ts";
import { LpCursor } from "./cursor.ts";
import { Declarations } from "./declarations.ts";
import { DialectEvidence, hasJoinedWord, piecesOf, writerOf } from "./dialect.ts";
import { HEADERS, isList, type SectionHeader, type SectionName } from "./keywords.ts";
import { RowReader } from "./rows.ts";
import { beginObjective, beginSet, type LpStatement, startsSet } from "./statements.ts";
import { END_OF_FILE, LOOKAHEAD, NAME, NUMBER } from "./tokens.ts";

/** Writers sign a file within so many bytes. */
const SIGNATURE_BYTES = 4096;

/** Reads the CPLEX LP format, in steps that each take a bounded number of tokens. */
export class LpReader implements Reader {
  private readonly cursor = new LpCursor();
  private readonly rows = new RowReader(this.cursor);
  private readonly declarations = new Declarations(this.cursor);
  private section: SectionName | undefined;
  /** The first word of that section's header, as written. */
  private keyword = "";
  private statement: LpStatement | undefined;
  private scanning = false;
  private isFirstBlock = true;
  /** The blocks from the first joined word on, whose meaning a later section may show. */
  private readonly held: Uint8Array[] = [];
  /** Whether any line is indented that opens a row or lists variables. */
  private indents = false;

  get line(): number {
    return this.scanning ? this.cursor.scanLine : this.cursor.line;
  }

  push(block: Uint8Array): void {
    const { cursor, held } = this;
    if (this.isFirstBlock) {
      cursor.writer = writerOf(textOf(block, 0, SIGNATURE_BYTES));
      cursor.keepsWords = cursor.writer === "gurobi" || cursor.writer === "scip";
      this.isFirstBlock = false;
    }
    if (held.length > 0 || (!cursor.keepsWords && hasJoinedWord(block))) held.push(block);
    else this.read(block);
  }

  end(): void {
    const { cursor, held } = this;
    if (held.length > 0) {
      const evidence = new DialectEvidence(held, cursor.scanLine, this.section, cursor.writer);
      cursor.keepsWords = evidence.keepsWords((name) => cursor.symbols.findText(name) >= 0, cursor.warnings);
      for (const block of held.splice(0)) this.read(block);
    }
    while (cursor.available > 0 || this.statement) this.step();
    if (this.section !== "end")
      throw new InputError('the file ends without "End": it may have been cut short');
  }

  build(): ReadResult {
    const { builder, warnings, problemName, notes } = this.cursor;
    this.rows.finish();
    this.declarations.finish();
    this.warnOfJoinedVariables();
    builder.name = problemName;
    const model = builder.build();
    warnings.repeatedCoefficient(model, builder.repeatedCoefficient);
    return { model: notes.restore(folded(model, notes)), warnings: warnings.list() };
  }

  private read(block: Uint8Array): void {
    const { cursor } = this;
    for (let at = 0; at < block.length; ) {
      this.scanning = true;
      at = cursor.scan(block, at);
      this.scanning = false;
      while (cursor.available > LOOKAHEAD) this.step();
    }
  }

  /** Somebody may have added "x-y" by hand to a file whose words are names. */
  private warnOfJoinedVariables(): void {
    const { cursor } = this;
    for (const [symbol, line] of cursor.oddNames) {
      const name = cursor.symbols.names[symbol];
      const pieces = cursor.isVariable(symbol) ? piecesOf(name) : [];
      if (pieces.length > 0 && pieces.every((piece) => cursor.isVariable(cursor.symbols.findText(piece))))
        cursor.warnings.add(
          "one name",
          line,
          `${quote(name)} is read as one name; if it is arithmetic, put blanks in it`,
        );
    }
  }

  private step(): void {
    const { cursor, section } = this;
    if (this.statement) {
      if (!this.statement()) this.statement = undefined;
      return;
    }
    if (section === "end") throw cursor.expected('nothing after "End"');
    if (section === undefined) {
      this.openObjective();
      return;
    }
    const header = isList(section) ? this.headerInList() : cursor.header();
    if (header) {
      this.open(header);
      return;
    }
    if (section !== "bounds" && cursor.startsLine() && !cursor.inFirstColumn()) this.indents = true;
    if (isList(section)) this.declarations.readType(section);
    else if (section === "bounds") this.declarations.readBound();
    else if (section === "min" || section === "max") throw cursor.expected('"+", "-" or "Subject To"');
    else if (section === "sets" || startsSet(cursor)) this.statement = beginSet(cursor);
    else this.statement = this.rows.begin();
  }

  /** PuLP indents no list, so only the spelling of "Binaries" tells that the "gen" below it is a variable. */
  private headerInList(): SectionHeader | undefined {
    const { cursor } = this;
    const header = cursor.startsLine() ? cursor.header() : undefined;
    if (header?.words.length !== 1 || !cursor.isKnownVariable() || this.indents) return header;
    if (cursor.kind(1) === END_OF_FILE) return header;
    const word = cursor.text();
    const fitsStyle =
      cursor.writer === "pulp"
        ? /^(Generals|Binaries|SOS)$/.test(word)
        : capitals(word) === capitals(this.keyword);
    const isVariable = header.section === "end" || !fitsStyle;
    const reading = isVariable ? "the variable" : "the start of a section";
    cursor.warn("keyword name", `${quote(word)} is both a keyword and a variable, and is read as ${reading}`);
    return isVariable ? undefined : header;
  }

  private openObjective(): void {
    const { cursor } = this;
    const section =
      cursor.kind() === NAME ? HEADERS.get(cursor.text().toLowerCase())?.[0].section : undefined;
    if (section !== "min" && section !== "max") throw cursor.expected('"Minimize" or "Maximize"');
    cursor.skip(cursor.kind(1) === COLON ? 2 : 1);
    cursor.builder.sense = this.section = section;
    this.statement = beginObjective(cursor);
  }

  private open({ section, words }: SectionHeader): void {
    const { cursor } = this;
    if (section === "unsupported")
      throw new InputError(`the section ${quote(words.join(" "))} is not supported`);
    if (section === "min" || section === "max") throw new InputError("a second objective is not supported");
    if (section === "cuts") cursor.warn("user cuts", "user cuts are read as ordinary rows");
    this.keyword = cursor.text();
    cursor.skip(cursor.kind(words.length) === COLON ? words.length + 1 : words.length);
    this.section = section;
    if (section === "lazy" || section === "cuts") this.skipLevel();
  }

  /** Gurobi writes "Lazy Constraints 3", for how eagerly the rows are added. To other solvers, 3 begins a row. */
  private skipLevel(): void {
    const { cursor } = this;
    if (cursor.kind() !== NUMBER || cursor.startsLine() || cursor.isLabel()) return;
    const isLevel = cursor.startsLine(1) || cursor.isLabel(1);
    if (!cursor.isLabel(1) && !cursor.header(1)) {
      const reading = isLevel
        ? "Gurobi's level, and not as part of a row"
        : "part of a row, and not as Gurobi's level";
      cursor.warn("level", `the ${cursor.text()} after the section's name is read as ${reading}`);
    }
    if (isLevel) cursor.skip();
  }
}

/** Which of a word's first two letters are capitals. */
function capitals(word: string): string {
  return word.slice(0, 2).replace(/[A-Z]/g, "A").replace(/[^A]/g, "a");
}
