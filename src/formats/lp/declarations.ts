import { InputError } from "../../model/errors.ts";
import { isNegative, type Literal, negate, sum } from "../../model/literal.ts";
import { readBound } from "../conventions.ts";
import { quote } from "../format.ts";
import { EQUALS, GREATER, LESS } from "../text/ascii.ts";
import { isComparison, type LpCursor, reversed } from "./cursor.ts";
import type { ListName } from "./keywords.ts";
import { NAME, NUMBER } from "./tokens.ts";

/** Reads the sections that give variables their bounds and types. */
export class Declarations {
  private readonly cursor: LpCursor;
  private readonly hasLower = new Set<number>();
  private readonly negativeUpper = new Set<number>();
  /** The members of a section "Integers", and Xpress's thresholds, with their lines. */
  private readonly integers = new Map<number, number>();
  private readonly thresholds = new Map<number, { value: Literal; line: number }>();
  private readonly binaries: number[] = [];

  constructor(cursor: LpCursor) {
    this.cursor = cursor;
  }

  /** "x free", "x <= value", "value <= x" or "value <= x <= value". */
  readBound(): void {
    const { cursor } = this;
    if (cursor.valueLength() > 0) {
      const value = cursor.takeValue();
      const comparison = cursor.takeComparison();
      const variable = this.takeVariable();
      this.limit(variable, reversed(comparison), value);
      if (!isComparison(cursor.kind())) return;
      if (cursor.takeComparison() !== comparison || comparison === EQUALS)
        throw new InputError('two bounds need "<=" twice or ">=" twice');
      this.limit(variable, comparison, cursor.takeValue());
    } else {
      const variable = this.takeVariable();
      if (cursor.isWord("free")) {
        if (cursor.builder.upperOf(variable) !== Infinity)
          cursor.warn(
            "late free",
            `"free" removes the upper bound given before it; Gurobi and SCIP keep that bound`,
          );
        cursor.skip();
        this.limit(variable, GREATER, -Infinity);
        this.limit(variable, LESS, Infinity);
      } else this.limit(variable, cursor.takeComparison(), cursor.takeValue());
    }
    if (cursor.kind() === NUMBER && !cursor.startsLine() && !isComparison(cursor.kind(1)))
      throw cursor.expected("the bound to end");
  }

  readType(type: ListName): void {
    const { cursor } = this;
    const { builder, line } = cursor;
    const variable = this.takeVariable();
    if (type !== "semi") builder.setInteger(variable);
    if (type === "binary") this.binaries.push(variable);
    if (type === "integer") this.integers.set(variable, line);
    if (type !== "semi" && type !== "semi-integer") return;
    if (cursor.kind() !== GREATER) builder.setSemicontinuous(variable);
    else {
      cursor.skip();
      this.thresholds.set(variable, { value: cursor.takeValue(), line });
    }
  }

  finish(): void {
    const { builder, warnings } = this.cursor;
    for (const variable of this.binaries) {
      if (isNegative(builder.lowerOf(variable))) builder.setLower(variable, 0);
      if (isNegative(sum(1, negate(builder.upperOf(variable))))) builder.setUpper(variable, 1);
    }
    for (const [variable, { value, line }] of this.thresholds) this.applyThreshold(variable, value, line);
    for (const [variable, line] of this.integers) {
      if (this.hasLower.has(variable) || builder.upperOf(variable) !== Infinity) continue;
      const name = quote(builder.variableName(variable));
      warnings.add(
        "integers",
        line,
        `${name} under "Integers" has no upper bound; CPLEX and Xpress make it binary`,
      );
    }
    for (const variable of this.negativeUpper) {
      if (this.hasLower.has(variable) || !isNegative(builder.upperOf(variable))) continue;
      const name = quote(builder.variableName(variable));
      warnings.add(
        "negative upper",
        undefined,
        `${name} has a negative upper bound, and keeps its lower bound of 0`,
      );
    }
  }

  /** In Xpress, "x >= t" leaves x its bounds, and takes out the values between 0 and t. */
  private applyThreshold(variable: number, threshold: Literal, line: number): void {
    const { builder } = this.cursor;
    const lower = builder.lowerOf(variable);
    if (isNegative(lower) || isNegative(threshold)) {
      const name = quote(builder.variableName(variable));
      throw new InputError(`line ${line}: a threshold is not supported for ${name}, which may be negative`);
    }
    if (lower === 0) builder.setSemicontinuous(variable);
    if (isNegative(sum(lower, negate(threshold)))) builder.setLower(variable, threshold);
  }

  private takeVariable(): number {
    const { cursor } = this;
    if (cursor.kind() === NAME && !cursor.isKnownVariable())
      cursor.warn("unused", `${quote(cursor.text())} is in neither the objective nor any row`);
    return cursor.takeVariable();
  }

  private limit(variable: number, comparison: number, value: Literal): void {
    const { builder, warnings, line } = this.cursor;
    if (comparison !== LESS) {
      builder.setLower(variable, readBound(value, -1, warnings, line));
      this.hasLower.add(variable);
    }
    if (comparison !== GREATER) {
      builder.setUpper(variable, readBound(value, 1, warnings, line));
      if (isNegative(value)) this.negativeUpper.add(variable);
    }
  }
}
