import { InputError } from "../../model/errors.ts";
import { type Literal, nearestDouble, negate, sum } from "../../model/literal.ts";
import { readBound, unusedName } from "../conventions.ts";
import { quote } from "../format.ts";
import { EQUALS, GREATER, LESS, MINUS } from "../text/ascii.ts";
import { isComparison, type LpCursor, reversed } from "./cursor.ts";
import { TermReader } from "./expression.ts";
import { HEADERS } from "./keywords.ts";
import { type LpStatement, takeLabel } from "./statements.ts";
import { ARROW, NAME, NUMBER } from "./tokens.ts";

/** Reads "[name:] [b = 1 ->] [value <=] expression <= value", and Xpress's set "[name:] expression = S1". */
export class RowReader {
  private readonly cursor: LpCursor;
  private readonly expression: TermReader;
  private readonly labels: (string | undefined)[] = [];
  private label: string | undefined;
  private indicator: [variable: number, value: 0 | 1] | undefined;
  private lower: Literal = 0;
  private upper: Literal = 0;
  /** The comparison to the left of the expression, if there is one. */
  private opening: number | undefined;

  constructor(cursor: LpCursor) {
    this.cursor = cursor;
    this.expression = new TermReader(cursor, false);
  }

  begin(): LpStatement {
    const { cursor } = this;
    if (cursor.isLabel() && cursor.startsLine(2) && HEADERS.has(cursor.text().toLowerCase()))
      cursor.warn("keyword label", `${quote(cursor.text())} names a row; a section's keyword takes no colon`);
    this.label = takeLabel(cursor);
    this.indicator = cursor.kind(1) === EQUALS ? this.takeIndicator() : undefined;
    this.lower = -Infinity;
    this.upper = Infinity;
    this.opening = undefined;
    this.expression.begin();
    const length = cursor.valueLength();
    if (length > 0 && isComparison(cursor.kind(length))) {
      const after = cursor.valueLength(length + 1);
      const comparesTwoNumbers = after > 0 && cursor.startsLine(length + 1 + after);
      if (!comparesTwoNumbers) {
        const value = cursor.takeValue();
        this.opening = cursor.takeComparison();
        this.limit(reversed(this.opening), value);
      }
    }
    return this.step;
  }

  /** Names the rows that have no label or repeat one. */
  finish(): void {
    const { cursor, labels } = this;
    const taken = new Set(labels);
    if (taken.size === labels.length && !taken.has(undefined)) return;
    const used = new Set<string>();
    labels.forEach((label, row) => {
      if (label !== undefined && !used.has(label)) {
        used.add(label);
        return;
      }
      const name = unusedName(label === undefined ? `r${row + 1}` : `${label}_${row + 1}`, (name) =>
        taken.has(name),
      );
      taken.add(name);
      cursor.builder.setRowName(row, name);
      if (label !== undefined)
        cursor.warnings.add(
          "label",
          undefined,
          `a second row named ${quote(label)} is renamed ${quote(name)}`,
        );
    });
  }

  private takeIndicator(): [variable: number, value: 0 | 1] | undefined {
    const { cursor } = this;
    if (
      cursor.kind(2) === NUMBER &&
      cursor.kind(3) === LESS &&
      cursor.kind(4) === MINUS &&
      !cursor.startsLine(3)
    )
      throw new InputError('"only if" indicators ("<-") are not supported');
    if (cursor.kind(3) !== ARROW) return undefined;
    const variable = cursor.takeVariable();
    cursor.skip();
    const value = cursor.takeValue();
    if (value !== 0 && value !== 1) throw new InputError(`an indicator's value is 0 or 1, not ${value}`);
    cursor.skip();
    return [variable, value];
  }

  private readonly step: LpStatement = () => {
    const { cursor, expression } = this;
    if (expression.step()) return true;
    if (this.endsAsSet()) this.addSet();
    else this.addRow();
    if (!cursor.startsLine() && !cursor.isLabel() && !cursor.header())
      throw cursor.expected("the row to end after one number on its right-hand side");
    return false;
  };

  private addRow(): void {
    const { cursor, expression } = this;
    if (expression.constant !== 0)
      cursor.warn(
        "left constant",
        "a constant on the left of a row is moved to the right; other solvers drop or refuse it",
      );
    if (this.opening === undefined || isComparison(cursor.kind())) {
      if (!isComparison(cursor.kind())) throw cursor.expected('"+", "-", "<=", ">=" or "="');
      const comparison = cursor.takeComparison();
      if (this.opening !== undefined && (comparison !== this.opening || comparison === EQUALS))
        throw new InputError('a range needs "<=" twice or ">=" twice');
      this.limit(comparison, cursor.takeValue());
    }
    const shift = negate(expression.constant);
    const row = cursor.builder.addRow(this.label, sum(this.lower, shift), sum(this.upper, shift));
    this.labels.push(this.label);
    expression.addToRow(row);
    if (this.indicator) cursor.builder.addIndicator(row, ...this.indicator);
  }

  /** Unless Xpress wrote the file, "x + y = S1" is rather a row with a variable on its right, which is an error. */
  private endsAsSet(): boolean {
    const { cursor, expression } = this;
    if (cursor.kind() !== EQUALS || cursor.kind(1) !== NAME || !/^S[12]$/.test(cursor.text(1))) return false;
    if (this.indicator || this.opening !== undefined || !expression.isLinearForm) return false;
    const weights = expression.linearTerms().map(([, weight]) => weight);
    return (
      cursor.writer === "xpress" || (!cursor.isKnownVariable(1) && new Set(weights).size === weights.length)
    );
  }

  private addSet(): void {
    const { cursor } = this;
    if (cursor.writer !== "xpress")
      cursor.warn(
        "set row",
        `a row that ends in "= ${cursor.text(1)}" is read as a special ordered set, as in Xpress`,
      );
    const members = this.expression.linearTerms().map(([j, weight]) => [j, nearestDouble(weight)] as const);
    cursor.addSet(this.label, cursor.text(1) === "S1" ? 1 : 2, members);
    cursor.skip(2);
  }

  private limit(comparison: number, value: Literal): void {
    const { warnings, line } = this.cursor;
    if (comparison !== LESS) this.lower = readBound(value, -1, warnings, line);
    if (comparison !== GREATER) this.upper = readBound(value, 1, warnings, line);
  }
}
