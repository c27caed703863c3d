import { InputError } from "../model/errors.ts";
import { type Indicator, type Model, nonlinearPart, type SpecialOrderedSet } from "../model/model.ts";
import { type Implication, type Problem, problemOf } from "../model/problem.ts";
import { type Constraint, matrixOfRows, rowDot, rowOf } from "../model/sparse.ts";
import { bigMRow, LARGEST_M, linearise } from "./big-m.ts";
import { errorOfProduct, errorOfSum, roundingOf, withoutResidue } from "./rounding.ts";
import { isNoticeable, roundIntegerBounds } from "./tolerances.ts";

interface ExtraVariable {
  readonly lower: number;
  readonly upper: number;
  readonly integer: 0 | 1;
  readonly priority: number;
  /** Its value at a point whose earlier entries are known. */
  valueAt(x: Float64Array): number;
}

/** Expresses a model's constructs by extra variables, rows and implications. */
class Lowering {
  readonly extras: ExtraVariable[] = [];
  readonly rows: Constraint[] = [];
  readonly implications: Implication[] = [];
  /** Each variable is zero unless one of its binaries is one. */
  readonly switches: { variable: number; binaries: number[] }[] = [];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly model: Model;

  constructor(model: Model) {
    this.model = model;
    this.lower = model.lower.values.slice();
    this.upper = model.upper.values.slice();
    roundIntegerBounds(model.integer, this.lower, this.upper);
    // These come first, as they widen the bounds from which the others take their M.
    for (let j = 0; j < this.lower.length; j++) if (model.semicontinuous[j]) this.addSemicontinuous(j);
    for (const set of model.sets) this.addSet(set);
    for (const indicator of model.indicators) this.addIndicator(indicator);
  }

  private addVariable(extra: ExtraVariable): number {
    return this.lower.length + this.extras.push(extra) - 1;
  }

  private addBinary(priority: number, isOn: (x: Float64Array) => boolean): number {
    return this.addVariable({ lower: 0, upper: 1, integer: 1, priority, valueAt: (x) => Number(isOn(x)) });
  }

  private require(binary: number, value: 0 | 1, variable: number, lower: number, upper: number): void {
    const implication = { binary, value, variable, lower, upper };
    const rest = linearise(implication, this.lower[variable], this.upper[variable], (row) =>
      this.rows.push(row),
    );
    if (rest) this.implications.push(rest);
  }

  private addSemicontinuous(j: number): void {
    const least = this.lower[j];
    const most = this.upper[j];
    this.lower[j] = least > most ? 0 : Math.min(least, 0);
    this.upper[j] = least > most ? 0 : Math.max(most, 0);
    if (least > most || (least <= 0 && most >= 0)) return;
    const isOn = (x: Float64Array) => (least > 0 ? x[j] > least / 2 : x[j] < most / 2);
    const on = this.addBinary(this.model.priority[j], isOn);
    this.require(on, 0, j, 0, 0);
    this.require(on, 1, j, least, most);
    this.switches.push({ variable: j, binaries: [on] });
  }

  /** One binary for each window of `type` neighbours, of which at most one is open. */
  private addSet({ type, variables }: SpecialOrderedSet): void {
    const count = variables.length - type + 1;
    if (count <= 1) return;
    const windows: number[] = [];
    let heaviest = 0;
    for (let w = 0; w < count; w++) {
      const isOpen = (x: Float64Array) => {
        if (w === 0) heaviest = heaviestWindow(variables, type, x);
        return w === heaviest;
      };
      windows.push(this.addBinary(this.model.priority[variables[w]], isOpen));
    }
    this.rows.push({ index: windows, values: windows.map(() => 1), lower: -Infinity, upper: 1 });
    variables.forEach((j, k) => {
      this.addSwitch(j, windows.slice(Math.max(k - type + 1, 0), k + 1));
    });
  }

  /** x_j is zero unless one of the binaries, which exclude each other, is one. */
  private addSwitch(j: number, binaries: number[]): void {
    this.switches.push({ variable: j, binaries });
    const addRow = (variable: number, factor: number, lower: number, upper: number) =>
      this.rows.push({
        index: [variable, ...binaries],
        values: [1, ...binaries.map(() => -factor)],
        lower,
        upper,
      });
    if (Math.max(-this.lower[j], this.upper[j]) <= LARGEST_M) {
      if (this.upper[j] !== 0) addRow(j, this.upper[j], -Infinity, 0);
      if (this.lower[j] !== 0) addRow(j, this.lower[j], 0, Infinity);
    } else if (binaries.length === 1) this.require(binaries[0], 0, j, 0, 0);
    else {
      const on = this.addBinary(this.model.priority[j], (x) => binaries.some((binary) => x[binary] === 1));
      addRow(on, 1, 0, 0);
      this.require(on, 0, j, 0, 0);
    }
  }

  private addIndicator({ row: i, variable: binary, value }: Indicator): void {
    const { matrix, rowLower, rowUpper } = this.model;
    const row = rowOf(matrix, i);
    const settle = (sign: 1 | -1, limit: number) => {
      if (limit === Infinity) return limit;
      let [m, error] = [-limit, roundingOf(limit)];
      row.index.forEach((j, k) => {
        const a = sign * row.values[k];
        const bound = a > 0 ? this.upper[j] : this.lower[j];
        error = errorOfSum(m, error, a * bound, errorOfProduct(a, roundingOf(a), bound, roundingOf(bound)));
        m += a * bound;
      });
      m = isNoticeable(m, error) ? m + error : withoutResidue(m, error);
      if (m > LARGEST_M) return limit;
      if (m > 0) this.rows.push(bigMRow({ binary, value }, row, sign, limit, m));
      return Infinity;
    };
    const upper = settle(1, rowUpper.values[i]);
    const lower = -settle(-1, -rowLower.values[i]);
    if (lower === -Infinity && upper === Infinity) return;
    // An equation, not an inequality, so that bounds found later carry over to the activity.
    const valueAt = (x: Float64Array) => rowDot(matrix, i, x);
    const variable = this.addVariable({
      lower: -Infinity,
      upper: Infinity,
      integer: 0,
      priority: 0,
      valueAt,
    });
    this.rows.push({ index: [...row.index, variable], values: [...row.values, -1], lower: 0, upper: 0 });
    this.implications.push({ binary, value, variable, lower, upper });
  }
}

function heaviestWindow(variables: Int32Array, width: 1 | 2, x: Float64Array): number {
  const weight = (w: number) => Math.abs(x[variables[w]]) + (width === 2 ? Math.abs(x[variables[w + 1]]) : 0);
  let best = 0;
  for (let w = 1; w + width <= variables.length; w++) if (weight(w) > weight(best)) best = w;
  return best;
}

/** Points are converted once per candidate, so each model is lowered only once. */
const lowerings = new WeakMap<Model, Lowering>();

function loweringOf(model: Model): Lowering {
  const lowering = lowerings.get(model) ?? new Lowering(model);
  lowerings.set(model, lowering);
  return lowering;
}

/**
 * The model as a Problem. Its own variables and rows keep their places (an indicator's row loses its limits),
 * and whatever expresses its constructs follows them.
 */
export function lowerConstructs(model: Model): Problem {
  const nonlinear = nonlinearPart(model);
  if (nonlinear) throw new InputError(`${nonlinear}, and this step takes only linear rows`);
  const base = problemOf(model);
  const { extras, rows, implications, lower, upper } = loweringOf(model);
  if (rows.length + extras.length + model.indicators.length === 0) return { ...base, lower, upper };

  const columns = lower.length + extras.length;
  const own = Array.from(base.rowLower, (least, i) => ({
    ...rowOf(base.matrix, i),
    lower: least,
    upper: base.rowUpper[i],
  }));
  for (const { row } of model.indicators) own[row] = { ...own[row], lower: -Infinity, upper: Infinity };
  const all = [...own, ...rows];
  const extended = (values: Iterable<number>, pick: (extra: ExtraVariable) => number) => [
    ...values,
    ...extras.map(pick),
  ];
  const start = new Int32Array(extended(base.hessian.start, () => base.hessian.start[lower.length]));
  return {
    hessian: { rows: columns, columns, start, index: base.hessian.index, values: base.hessian.values },
    cost: new Float64Array(extended(base.cost, () => 0)),
    constant: base.constant,
    matrix: matrixOfRows(all, columns),
    rowLower: Float64Array.from(all, (row) => row.lower),
    rowUpper: Float64Array.from(all, (row) => row.upper),
    lower: new Float64Array(extended(lower, (extra) => extra.lower)),
    upper: new Float64Array(extended(upper, (extra) => extra.upper)),
    integer: new Uint8Array(extended(base.integer, (extra) => extra.integer)),
    priority: new Int32Array(extended(base.priority, (extra) => extra.priority)),
    implications,
  };
}

/** Extends a point of the model to a point of `lowerConstructs(model)`. */
export function liftPoint(model: Model, values: Float64Array): Float64Array {
  const { extras } = loweringOf(model);
  const x = new Float64Array(values.length + extras.length);
  x.set(values);
  extras.forEach((extra, k) => {
    x[values.length + k] = extra.valueAt(x);
  });
  return x;
}

/** The model's part of a point of `lowerConstructs(model)`, with whatever is switched off exactly zero. */
export function dropConstructs(model: Model, x: Float64Array): Float64Array {
  const values = x.slice(0, model.variableNames.length);
  for (const { variable, binaries } of loweringOf(model).switches) {
    if (binaries.every((binary) => x[binary] < 0.5)) values[variable] = 0;
  }
  return values;
}
