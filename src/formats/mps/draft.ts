import { ModelBuilder } from "../../model/builder.ts";
import type { ConeKind } from "../../model/cones.ts";
import { InputError } from "../../model/errors.ts";
import { isNegative, type Literal, magnitude, negate, sum } from "../../model/literal.ts";
import { readBound, unusedName, Warnings } from "../conventions.ts";
import { quote, type ReadResult } from "../format.ts";
import { NameTable } from "../text/names.ts";
import { whyNotNumber } from "../text/numbers.ts";
import type { Fields } from "./fields.ts";

/** Why a line is not a record of its section; undefined if it is one. */
export type Fault = string | undefined;

export interface MpsSection {
  /** Changes nothing when it returns a fault, so that the line can be split another way and tried again. */
  read(fields: Fields): Fault;
  close?(): void;
}

export type RowType = "N" | "L" | "G" | "E";

/** Bits that tell which bounds of a column the file has given. */
export const LOWER_GIVEN = 1;
export const UPPER_GIVEN = 2;

interface Cone {
  readonly name: string;
  readonly kind: ConeKind;
  readonly weights: readonly Literal[];
  readonly columns: readonly number[];
}

/** What the sections of an MPS file have said so far. Rows are numbered as in the file, objective included. */
export class MpsDraft {
  line = 0;
  readonly builder = new ModelBuilder({ normalised: true });
  readonly warnings = new Warnings();
  readonly rows = new NameTable();
  readonly rowTypes: RowType[] = [];
  readonly rightSides: (Literal | undefined)[] = [];
  readonly ranges = new Map<number, Literal>();
  readonly columns = new NameTable();
  readonly marked: boolean[] = [];
  readonly boundsGiven: number[] = [];
  /** Those with an SC bound. */
  readonly semicontinuous = new Set<number>();
  readonly cones: Cone[] = [];
  /** The name of the first vector of RHS, RANGES and BOUNDS. */
  readonly vectors = { RHS: new NameTable(), RANGES: new NameTable(), BOUNDS: new NameTable() };
  isFromXpress = false;
  /** Whether there is an OBJSENSE section. */
  hasSense = false;
  /** The line of PuLP's comment "*SENSE:Maximize". */
  maximisingComment: number | undefined;
  objectiveName: string | undefined;
  objective = Infinity;

  /** The model's index for a row other than the objective. */
  modelRow(row: number): number {
    return row > this.objective ? row - 1 : row;
  }

  warn(kind: string, message: string): void {
    this.warnings.add(kind, this.line, message);
  }

  /** Declares the column that field k names. */
  addColumn(fields: Fields, k: number, marked: boolean): number {
    const column = fields.addTo(k, this.columns);
    this.builder.addVariable(this.columns.names[column]);
    if (marked) this.builder.setInteger(column);
    this.marked.push(marked);
    this.boundsGiven.push(0);
    return column;
  }

  build(): ReadResult {
    if (this.objectiveName !== undefined && this.objective === Infinity)
      throw new InputError(`OBJNAME names ${quote(this.objectiveName)}, which is not an N row`);
    for (let row = 0; row < this.rowTypes.length; row++) {
      if (row === this.objective) this.builder.addConstant(negate(this.rightSides[row] ?? 0));
      else if (this.rowTypes[row] !== "N") this.boundRow(row);
    }
    for (let column = 0; column < this.marked.length; column++) this.applyDefaultBounds(column);
    for (const column of this.semicontinuous) this.applyDefaultThreshold(column);
    for (const cone of this.cones) this.addCone(cone);
    if (this.maximisingComment !== undefined && !this.hasSense) {
      this.builder.sense = "max";
      const message =
        'the objective is maximised, as the comment "*SENSE" says; most solvers skip it and minimise';
      this.warnings.add("sense", this.maximisingComment, message);
    }
    const model = this.builder.build();
    this.warnings.repeatedCoefficient(model, this.builder.repeatedCoefficient);
    this.warnings.repeatedHessian(model, this.builder.repeatedHessian);
    return { model, warnings: this.warnings.list() };
  }

  private boundRow(row: number): void {
    const type = this.rowTypes[row];
    const side = this.rightSides[row] ?? 0;
    const range = this.ranges.get(row);
    let lower = type === "L" ? -Infinity : side;
    let upper = type === "G" ? Infinity : side;
    if (range !== undefined) {
      if (type === "L" || (type === "E" && isNegative(range))) lower = sum(side, negate(magnitude(range)));
      else upper = sum(side, magnitude(range));
    }
    const { builder, warnings } = this;
    builder.setRowBounds(this.modelRow(row), readBound(lower, -1, warnings), readBound(upper, 1, warnings));
  }

  private addCone({ name, kind, weights, columns }: Cone): void {
    const rows = columns.map((column, k) => {
      const rowName = unusedName(`${name}[${k}]`, (taken) => this.rows.findText(taken) >= 0);
      return this.builder.addRow(rowName, -Infinity, Infinity, [[column, 1]]);
    });
    this.builder.addCone(name, kind, rows[0], new Array(rows.length).fill(0), weights);
  }

  /** Xpress leaves out a threshold of 1 when it writes, and Gurobi one of 0. */
  private applyDefaultThreshold(column: number): void {
    if (this.boundsGiven[column] & LOWER_GIVEN || this.builder.lowerOf(column) !== 0) return;
    const reading = "has no lower bound, which is read as 0; CPLEX, SCIP and Xpress read 1";
    if (this.isFromXpress) this.builder.setLower(column, 1);
    else
      this.warnings.add(
        "threshold",
        undefined,
        `the semi-continuous column ${quote(this.columns.names[column])} ${reading}`,
      );
  }

  private applyDefaultBounds(column: number): void {
    const given = this.boundsGiven[column];
    if (given === 0 && this.marked[column]) {
      this.builder.setUpper(column, 1);
      this.warnings.add(
        "integer without bounds",
        undefined,
        `the integer column "${this.columns.names[column]}" has no bounds and is read as binary; a PL bound lifts that`,
      );
    } else if (given === UPPER_GIVEN && isNegative(this.builder.upperOf(column))) {
      this.builder.setLower(column, -Infinity);
      this.warnings.add(
        "negative upper bound",
        undefined,
        `"${this.columns.names[column]}" has a negative upper bound and no lower bound, which is read as -infinity`,
      );
    }
  }
}

export function unknownRow(fields: Fields, k: number): string {
  return `the row ${quote(fields.text(k))} is not declared in ROWS`;
}

export function unknownColumn(fields: Fields, k: number): string {
  return `the column ${quote(fields.text(k))} is not declared in COLUMNS`;
}

export function notNumber(fields: Fields, k: number): string {
  return whyNotNumber(fields.text(k));
}

export function expected(form: string, fields: Fields): string {
  return `expected ${form}, found ${quote(fields.rest(0).replace(/\s+/g, " "))}`;
}
