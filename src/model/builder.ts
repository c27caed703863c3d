import { type ConeConstraint, type ConeKind, checkConeShape } from "./cones.ts";
import { InputError } from "./errors.ts";
import { MAX_COUNT, tooMany } from "./limits.ts";
import { exactVector, finiteCoefficient, isInfinite, type Literal, parseLiteral, sum } from "./literal.ts";
import type { Indicator, Model, SpecialOrderedSet } from "./model.ts";
import { NonlinearDraft } from "./nonlinear/draft.ts";
import { checkPriority } from "./priorities.ts";
import { faultOfCones } from "./soundness.ts";
import { matrixOfEntries, symmetricMatrix, Triplets } from "./triplets.ts";

/** A double, which means its shortest decimal, or text: a decimal or "p/q". */
export type Value = number | string;

export interface VariableOptions {
  /** Default 0. */
  readonly lower?: Value;
  /** Default Infinity. */
  readonly upper?: Value;
  readonly cost?: Value;
  readonly integer?: boolean;
  readonly semicontinuous?: boolean;
  readonly priority?: number;
  /** A value to begin the search from. */
  readonly start?: number;
  readonly block?: number;
}

export type LinearTerm = readonly [variable: number, coefficient: Value];

/** Assembles a `Model`. Variables and rows are known by the index that adding them returns. */
export class ModelBuilder {
  name = "";
  sense: "min" | "max" = "min";
  readonly expressions = new NonlinearDraft();
  private readonly variableNames: string[] = [];
  private readonly lower: Literal[] = [];
  private readonly upper: Literal[] = [];
  private readonly cost: Literal[] = [];
  private readonly integer: number[] = [];
  private readonly semicontinuous: number[] = [];
  private readonly priority: number[] = [];
  private readonly start = new Map<number, number>();
  private readonly blocks = new Map<number, number>();
  private readonly rowNames: string[] = [];
  private readonly rowLower: Literal[] = [];
  private readonly rowUpper: Literal[] = [];
  private constant: Literal = 0;
  private readonly matrix = new Triplets();
  private readonly hessian = new Triplets();
  private readonly rowHessians = new Map<number, Triplets>();
  private readonly sets: SpecialOrderedSet[] = [];
  private readonly indicators = new Map<number, Indicator>();
  private readonly cones: ConeConstraint[] = [];
  private readonly normalised: boolean;

  /** `normalised` promises unique names, and text only in the spelling of a `Literal`, which saves checking. */
  constructor({ normalised = false } = {}) {
    this.normalised = normalised;
  }

  /** After `build`: a row and a variable whose coefficient was given more than once. */
  get repeatedCoefficient(): readonly [row: number, variable: number] | undefined {
    return this.matrix.repeated;
  }

  /** After `build`: two variables whose entry of Q was given more than once, in either order. */
  get repeatedHessian(): readonly [first: number, second: number] | undefined {
    return this.hessian.repeated;
  }

  addVariable(name = `x${this.variableNames.length + 1}`, options?: VariableOptions): number {
    if (this.variableNames.length === MAX_COUNT) throw tooMany("variables", MAX_COUNT);
    const variable = this.variableNames.push(name) - 1;
    this.lower.push(0);
    this.upper.push(Infinity);
    this.cost.push(0);
    this.integer.push(options?.integer ? 1 : 0);
    this.semicontinuous.push(options?.semicontinuous ? 1 : 0);
    this.priority.push(0);
    if (!options) return variable;
    if (options.lower !== undefined) this.setLower(variable, options.lower);
    if (options.upper !== undefined) this.setUpper(variable, options.upper);
    if (options.cost !== undefined) this.addCost(variable, options.cost);
    if (options.priority !== undefined) this.setPriority(variable, options.priority);
    if (options.start !== undefined) this.setStart(variable, options.start);
    if (options.block !== undefined) this.setBlock(variable, options.block);
    return variable;
  }

  variableName(variable: number): string {
    return this.variableNames[this.known(variable)];
  }

  lowerOf(variable: number): Literal {
    return this.lower[this.known(variable)];
  }

  upperOf(variable: number): Literal {
    return this.upper[this.known(variable)];
  }

  setLower(variable: number, value: Value): void {
    this.lower[this.known(variable)] = this.bound(value, "lower", this.variableNames[variable]);
  }

  setUpper(variable: number, value: Value): void {
    this.upper[this.known(variable)] = this.bound(value, "upper", this.variableNames[variable]);
  }

  setInteger(variable: number): void {
    this.integer[this.known(variable)] = 1;
  }

  setSemicontinuous(variable: number): void {
    this.semicontinuous[this.known(variable)] = 1;
  }

  setPriority(variable: number, priority: number): void {
    this.priority[this.known(variable)] = checkPriority(priority);
  }

  /** NaN gives no value. */
  setStart(variable: number, value: number): void {
    if (isInfinite(value)) throw new InputError(`the start of "${this.variableName(variable)}" is infinite`);
    this.start.set(this.known(variable), value + 0);
  }

  /** Blocks are counted from 1, and 0 is none. */
  setBlock(variable: number, block: number): void {
    if ((block | 0) !== block || block < 0)
      throw new InputError(`a block is a whole number from 0 to 2³¹ − 1, not ${block}`);
    if (block > 0) this.blocks.set(this.known(variable), block);
  }

  addRow(
    name = `r${this.rowNames.length + 1}`,
    lower: Value = -Infinity,
    upper: Value = Infinity,
    terms?: Iterable<LinearTerm>,
  ): number {
    const row = this.rowNames.length;
    if (row === MAX_COUNT) throw tooMany("rows", MAX_COUNT);
    const low = this.bound(lower, "lower", name);
    this.rowUpper.push(this.bound(upper, "upper", name));
    this.rowLower.push(low);
    this.rowNames.push(name);
    if (terms) for (const [variable, value] of terms) this.addCoefficient(row, variable, value);
    return row;
  }

  rowLowerOf(row: number): Literal {
    return this.rowLower[this.knownRow(row)];
  }

  setRowName(row: number, name: string): void {
    this.rowNames[this.knownRow(row)] = name;
  }

  setRowBounds(row: number, lower: Value, upper: Value): void {
    this.rowLower[this.knownRow(row)] = this.bound(lower, "lower", this.rowNames[row]);
    this.rowUpper[row] = this.bound(upper, "upper", this.rowNames[row]);
  }

  addCoefficient(row: number, variable: number, value: Value): void {
    this.matrix.add(this.knownRow(row), this.known(variable), this.coefficient(value));
  }

  addCost(variable: number, value: Value): void {
    this.cost[variable] = sum(this.cost[this.known(variable)], this.coefficient(value));
  }

  addConstant(value: Value): void {
    this.constant = sum(this.constant, this.coefficient(value));
  }

  /** Adds to Qᵢⱼ and to its mirror Qⱼᵢ: the objective gains value · xᵢxⱼ, or ½ value · xᵢ² when i = j. */
  addHessian(i: number, j: number, value: Value): void {
    this.hessian.add(Math.max(this.known(i), this.known(j)), Math.min(i, j), this.coefficient(value));
  }

  /** As `addHessian`, for the activity of a row. */
  addRowHessian(row: number, i: number, j: number, value: Value): void {
    const hessian = this.rowHessians.get(this.knownRow(row)) ?? new Triplets();
    this.rowHessians.set(row, hessian);
    hessian.add(Math.max(this.known(i), this.known(j)), Math.min(i, j), this.coefficient(value));
  }

  addSet(name: string, type: 1 | 2, members: readonly (readonly [variable: number, weight: number])[]): void {
    const sorted = members.toSorted((a, b) => a[1] - b[1]);
    const variables = Int32Array.from(sorted, ([variable]) => this.known(variable));
    const weights = Float64Array.from(sorted, ([, weight]) => weight + 0);
    const fault = (cause: string) => new InputError(`the special ordered set "${name}" ${cause}`);
    if (members.length === 0) throw fault("has no members");
    if (new Set(variables).size < members.length) throw fault("lists a variable twice");
    if (!weights.every(Number.isFinite)) throw fault("has a weight that is not finite");
    if (type === 2 && new Set(weights).size < members.length)
      throw fault("has equal weights, which leave its order open");
    this.sets.push({ name, type, variables, weights });
  }

  addIndicator(row: number, variable: number, value: 0 | 1): void {
    if (this.indicators.has(this.knownRow(row)))
      throw new InputError(`the row "${this.rowNames[row]}" has two indicators`);
    this.indicators.set(row, { row, variable: this.known(variable), value });
  }

  /** Entry k of the cone is the activity of row `firstRow` + k, plus offset k. */
  addCone(
    name: string | undefined,
    kind: ConeKind,
    firstRow: number,
    offsets: readonly Value[],
    weights: readonly Value[] = [],
    positions?: ArrayLike<number>,
  ): void {
    const exact = (values: readonly Value[]) => exactVector(values.map((value) => this.coefficient(value)));
    const cone = {
      kind,
      firstRow: this.knownRow(firstRow),
      offsets: exact(offsets),
      weights: exact(weights),
      ...(positions && { positions: Int32Array.from(positions) }),
    };
    checkConeShape(kind, offsets.length, cone.weights.values, positions);
    this.cones.push({ name: name ?? `cone${this.cones.length + 1}`, ...cone });
  }

  build(): Model {
    if (!this.normalised) {
      requireUnique(this.variableNames, "variables");
      requireUnique(this.rowNames, "rows");
    }
    const columns = this.variableNames.length;
    const lower = exactVector(this.lower);
    const upper = exactVector(this.upper);
    const indicators = [...this.indicators.values()].sort((a, b) => a.row - b.row);
    for (const { row, variable } of indicators) {
      if (this.integer[variable] && lower.values[variable] > -1 && upper.values[variable] < 2) continue;
      throw new InputError(
        `the indicator "${this.variableNames[variable]}" of the row "${this.rowNames[row]}" is not binary`,
      );
    }
    const nonlinear = this.expressions.build();
    const model = {
      name: this.name,
      sense: this.sense,
      variableNames: this.variableNames.slice(),
      rowNames: this.rowNames.slice(),
      hessian: symmetricMatrix(this.hessian.merge(), columns),
      cost: exactVector(this.cost),
      constant: exactVector([this.constant]),
      matrix: matrixOfEntries(this.matrix.merge(), this.rowNames.length, columns),
      rowLower: exactVector(this.rowLower),
      rowUpper: exactVector(this.rowUpper),
      lower,
      upper,
      integer: new Uint8Array(this.integer),
      semicontinuous: new Uint8Array(this.semicontinuous),
      priority: new Int32Array(this.priority),
      ...(this.start.size > 0 && {
        start: Float64Array.from(this.cost, (_, j) => this.start.get(j) ?? Number.NaN),
      }),
      sets: this.sets.slice(),
      indicators,
      quadraticRows: [...this.rowHessians]
        .map(([row, hessian]) => ({ row, ...hessian.merge() }))
        .filter(({ values }) => values.length > 0)
        .sort((a, b) => a.row - b.row),
      cones: this.cones.toSorted((a, b) => a.firstRow - b.firstRow),
      ...(nonlinear && { nonlinear }),
      ...(this.blocks.size > 0 && { blocks: Int32Array.from(this.cost, (_, j) => this.blocks.get(j) ?? 0) }),
    };
    const fault = faultOfCones(model);
    if (fault) throw new InputError(fault);
    return model;
  }

  private known(variable: number): number {
    if (this.variableNames[variable] === undefined) throw new InputError(`there is no variable ${variable}`);
    return variable;
  }

  private knownRow(row: number): number {
    if (this.rowNames[row] === undefined) throw new InputError(`there is no row ${row}`);
    return row;
  }

  private literal(value: Value): Literal {
    // Adding zero turns −0 into 0.
    if (typeof value === "number" && !Number.isNaN(value)) return value + 0;
    const literal = this.normalised && typeof value === "string" ? value : parseLiteral(String(value));
    if (literal === undefined) throw new InputError(`"${value}" is not a number`);
    return literal;
  }

  private coefficient(value: Value): Literal {
    if (typeof value === "number" && value > -Infinity && value < Infinity) return value + 0;
    return finiteCoefficient(this.literal(value));
  }

  private bound(value: Value, side: "lower" | "upper", owner: string): Literal {
    const literal = this.literal(value);
    if (literal === (side === "lower" ? Infinity : -Infinity))
      throw new InputError(`the ${side} bound of "${owner}" cannot be ${literal}`);
    return literal;
  }
}

function requireUnique(names: readonly string[], kind: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new InputError(`two ${kind} are named "${name}"`);
    seen.add(name);
  }
}
