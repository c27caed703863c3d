import { InputError } from "../../model/errors.ts";
import { type Literal, nearestDouble } from "../../model/literal.ts";
import { readBound, Warnings } from "../conventions.ts";
import { quote } from "../format.ts";
import { advance, type NlCursor, readCoefficient, readCount, readIndex } from "./cursor.ts";
import { Expressions, type NlExpression } from "./expression.ts";
import type { NlHeader } from "./header.ts";

/** The bounds of all variables or all rows, with the comment on each line. */
export interface Bounds {
  readonly lower: Literal[];
  readonly upper: Literal[];
  readonly comments: string[];
}

export interface Linear {
  readonly variables: number[];
  readonly values: Literal[];
}

/** A value that a suffix attaches to a variable or row. Those left out are zero. */
export type Suffix = Map<number, { readonly value: number; readonly comment: string }>;

/** The kinds of thing that a suffix can belong to, by their number in the file. */
const SUFFIX_OWNERS = ["variable", "row", "objective", "problem"] as const;
const REAL_SUFFIX = 4;

/** What follows the header, in the file's own numbering. Segments may come in any order. */
export class Segments {
  readonly warnings = new Warnings();
  variableBounds: Bounds | undefined;
  rowBounds: Bounds | undefined;
  /** Rows and objectives are each a linear part plus an expression. */
  readonly rowLinear = new Map<number, Linear>();
  readonly rowExpressions = new Map<number, NlExpression>();
  readonly objectiveLinear = new Map<number, Linear>();
  readonly objectiveExpressions = new Map<number, NlExpression>();
  readonly expressions: Expressions;
  maximise = false;
  readonly start = new Map<number, number>();
  private readonly suffixes = new Map<string, Suffix>();
  /** The variables of each row's expression that has any. */
  private readonly rowVariables = new Map<number, number[]>();
  private hasColumnCounts = false;
  private readonly cursor: NlCursor;
  private readonly header: NlHeader;

  constructor(cursor: NlCursor, header: NlHeader) {
    this.cursor = cursor;
    this.header = header;
    this.expressions = new Expressions(cursor, header.variables);
    while (cursor.next()) this.readSegment(cursor.letter());
    this.checkComplete();
  }

  suffix(owner: (typeof SUFFIX_OWNERS)[number], name: string): Suffix {
    return this.suffixes.get(`${owner} ${name}`) ?? new Map();
  }

  private readSegment(letter: string): void {
    const { cursor, header } = this;
    switch (letter) {
      case "C": {
        const row = this.freshIndex(this.rowExpressions, header.rows, "row");
        this.rowExpressions.set(row, this.expressions.read(`row number ${row}`));
        if (this.expressions.named.size > 0) this.rowVariables.set(row, [...this.expressions.named]);
        break;
      }
      case "O": {
        const objective = this.freshIndex(this.objectiveExpressions, header.objectives, "objective");
        const sense = cursor.integer();
        if (sense !== 0 && sense !== 1)
          throw new InputError("the sense must be 0 (minimise) or 1 (maximise)");
        if (objective === 0) this.maximise = sense === 1;
        this.objectiveExpressions.set(objective, this.expressions.read("the objective"));
        break;
      }
      case "V":
        this.readDefinition();
        break;
      case "J":
        this.rowLinear.set(this.freshIndex(this.rowLinear, header.rows, "row"), this.readLinear());
        break;
      case "G": {
        const objective = this.freshIndex(this.objectiveLinear, header.objectives, "objective");
        this.objectiveLinear.set(objective, this.readLinear());
        break;
      }
      case "b":
        this.variableBounds = this.readBounds(header.variables, this.variableBounds);
        break;
      case "r":
        this.rowBounds = this.readBounds(header.rows, this.rowBounds);
        break;
      case "x": {
        const { variables, values } = this.readLinear();
        for (const [k, j] of variables.entries()) this.start.set(j, nearestDouble(values[k]));
        break;
      }
      case "d":
        for (let left = readCount(cursor); left > 0; left--) {
          readIndex(advance(cursor), header.rows, "row");
          cursor.number();
        }
        break;
      case "k":
        this.hasColumnCounts = true;
        // There is one count fewer than variables, which Pyomo writes as −1 if all of those are fixed.
        if (header.variables === 0) cursor.integer();
        else for (let left = readCount(cursor); left > 0; left--) readCount(advance(cursor));
        break;
      case "S":
        this.readSuffix();
        break;
      default:
        throw new InputError(`expected the letter of a segment, found ${quote(letter)}`);
    }
  }

  private freshIndex(known: ReadonlyMap<number, unknown>, count: number, kind: string): number {
    const index = readIndex(this.cursor, count, kind);
    if (known.has(index)) throw new InputError(`this segment is given twice for ${kind} number ${index}`);
    return index;
  }

  private readLinear(): Linear {
    const { cursor } = this;
    const linear: Linear = { variables: [], values: [] };
    for (let left = readCount(cursor); left > 0; left--) {
      linear.variables.push(readIndex(advance(cursor), this.header.variables, "variable"));
      linear.values.push(readCoefficient(cursor));
    }
    return linear;
  }

  /** A defined variable is a common subexpression. They are numbered on from the model's variables. */
  private readDefinition(): void {
    const { cursor, header } = this;
    const index = this.freshIndex(
      this.expressions.defined,
      header.variables + header.definedVariables,
      "defined variable",
    );
    if (index < header.variables) throw new InputError(`there is no defined variable number ${index}`);
    const terms = readCount(cursor);
    cursor.integer();
    this.expressions.defined.set(index, this.expressions.read(`defined variable number ${index}`, terms));
  }

  private readBounds(count: number, earlier: Bounds | undefined): Bounds {
    if (earlier) throw new InputError("this segment is given twice");
    const { cursor, warnings } = this;
    const bounds: Bounds = { lower: [], upper: [], comments: [] };
    for (let k = 0; k < count; k++) {
      // 0: both bounds, 1: an upper one, 2: a lower one, 3: none, 4: a fixed value.
      const kind = advance(cursor).letter();
      if (kind < "0" || kind > "4")
        throw new InputError(`expected a kind of bound, 0 to 4, found ${quote(kind)}`);
      const lower = kind === "1" || kind === "3" ? -Infinity : cursor.number();
      const upper = kind === "4" ? lower : kind === "2" || kind === "3" ? Infinity : cursor.number();
      if (lower === Infinity || upper === -Infinity)
        throw new InputError("no value lies within these bounds");
      bounds.lower.push(kind === "4" ? lower : readBound(lower, -1, warnings));
      bounds.upper.push(kind === "4" ? upper : readBound(upper, 1, warnings));
      bounds.comments.push(cursor.comment());
    }
    return bounds;
  }

  private readSuffix(): void {
    const { cursor, header } = this;
    const kind = readCount(cursor);
    const count = readCount(cursor);
    const owner = SUFFIX_OWNERS[kind % SUFFIX_OWNERS.length];
    const owners = { variable: header.variables, row: header.rows, objective: header.objectives, problem: 1 };
    const suffix: Suffix = new Map();
    this.suffixes.set(`${owner} ${cursor.word()}`, suffix);
    for (let left = count; left > 0; left--) {
      const index = readIndex(advance(cursor), owners[owner], owner);
      // Pyomo declares the weights of a set to be whole numbers, whatever they are.
      const value =
        kind & REAL_SUFFIX || !this.header.binary ? nearestDouble(cursor.number()) : cursor.integer();
      suffix.set(index, { value, comment: cursor.comment() });
    }
  }

  /** SCIP writes no "k", and leaves out of "J" the variables of a row's expression, which its header still counts. */
  private unlistedEntries(): number {
    if (this.hasColumnCounts) return 0;
    let count = 0;
    for (const [row, variables] of this.rowVariables) {
      const listed = new Set(this.rowLinear.get(row)?.variables);
      count += variables.filter((j) => !listed.has(j)).length;
    }
    return count;
  }

  /** The format has no end mark, so only the header's counts can tell that a file was cut between segments. */
  private checkComplete(): void {
    const { header } = this;
    const lack = (what: string) => new InputError(`the file is cut short: it lacks ${what}`);
    const entries = (parts: ReadonlyMap<number, Linear>) =>
      [...parts.values()].reduce((total, { variables }) => total + variables.length, 0);
    if (header.variables > 0 && !this.variableBounds) throw lack('the bounds of the variables (segment "b")');
    if (header.rows > 0 && !this.rowBounds) throw lack('the bounds of the rows (segment "r")');
    if (this.objectiveExpressions.size < header.objectives) throw lack('an objective (segment "O")');
    for (let row = 0; row < header.nonlinearRows; row++)
      if (!this.rowExpressions.has(row)) throw lack(`the expression of row number ${row} (segment "C")`);
    if (entries(this.rowLinear) + this.unlistedEntries() < header.rowEntries)
      throw lack('coefficients of rows (segment "J")');
    if (entries(this.objectiveLinear) < header.objectiveEntries)
      throw lack('coefficients of the objective (segment "G")');
  }
}
