/** The exact optimum of a small model: every choice of the integers, and Lemke's method for the rest. */
import { Fraction } from "fraction.js";
import { type Affine, column, constant, type Draft, exact, type Formula, formula } from "../draft.ts";
import { minimiser } from "./lemke.ts";
import { exactly, INFEASIBLE, type Specimen, UNBOUNDED } from "./truth.ts";

/** A multiple of an affine form in whole numbers, which doubles hold exactly. */
interface Form {
  readonly onIntegers: number[];
  readonly onReals: bigint[];
  /** Its value at the present integers, with the reals at zero. */
  activity: number;
}

/** `unit` times a formula. */
interface WholeFormula {
  readonly linear: Form;
  readonly squares: { readonly weight: number; readonly of: Form }[];
  readonly unit: Fraction;
}

const commonUnit = (values: Fraction[]) => values.reduce((unit, { d }) => unit.lcm(d), exact(1));
const unitOf = (form: Affine) => commonUnit([form.constant, ...form.terms.values()]);

function safe(value: number): number {
  if (!Number.isSafeInteger(value)) throw new Error(`${value} is too large to enumerate exactly`);
  return value;
}

function activityOf({ linear, squares }: WholeFormula): number {
  let total = linear.activity;
  for (const { weight, of } of squares) total += weight * of.activity * of.activity;
  return safe(total);
}

class Enumeration {
  best: { value: Fraction; point: number[] } | undefined;
  isUnbounded = false;
  readonly integers: number[];
  private readonly reals: number[];
  private readonly forms: Form[] = [];
  private readonly objective: WholeFormula;
  private readonly rows;
  private readonly point: number[];
  private least = Infinity;

  /** The draft's continuous variables are nonnegative, and have no other bound. */
  constructor(private readonly draft: Draft) {
    const indices = [...draft.variables.keys()];
    this.integers = indices.filter((j) => draft.variables[j].integer);
    this.reals = indices.filter((j) => !draft.variables[j].integer && !draft.variables[j].upper);
    this.point = indices.map(() => 0);
    this.objective = this.whole(draft.objective);
    this.rows = draft.rows.map((row) => {
      const whole = this.whole(row.formula);
      return { ...whole, ...row, hasReals: whole.linear.onReals.some((a) => a !== 0n) };
    });
  }

  visit(depth: number): void {
    if (depth === this.integers.length) {
      this.leaf();
      return;
    }
    const j = this.integers[depth];
    const move = (to: number) => {
      for (const form of this.forms) form.activity += form.onIntegers[depth] * (to - this.point[j]);
      this.point[j] = to;
    };
    const [lower, upper] = [this.draft.variables[j].lower, this.draft.variables[j].upper].map(Number);
    for (let value = safe(lower); value <= safe(upper) && !this.isUnbounded; value++) {
      move(value);
      this.visit(depth + 1);
    }
  }

  private form(form: Affine): Form {
    const at = (j: number) => safe(form.terms.get(j)?.valueOf() ?? 0);
    const onReals = this.reals.map((j) => BigInt(at(j)));
    const whole = { onIntegers: this.integers.map(at), onReals, activity: safe(form.constant.valueOf()) };
    this.forms.push(whole);
    return whole;
  }

  private whole({ linear, squares }: Formula): WholeFormula {
    const units = squares.map(({ of }) => unitOf(of));
    const weights = squares.map(({ weight }, k) => weight.div(units[k].pow(2)));
    const unit = unitOf(linear).lcm(commonUnit(weights));
    return {
      linear: this.form(linear.times(unit)),
      squares: squares.map(({ of }, k) => ({
        weight: safe(weights[k].mul(unit).valueOf()),
        of: this.form(of.times(units[k])),
      })),
      unit,
    };
  }

  private holds({ when }: (typeof this.rows)[number]): boolean {
    return !when || this.point[when.variable] === when.value;
  }

  private leaf(): void {
    for (const row of this.rows) {
      if (row.hasReals || !this.holds(row)) continue;
      const activity = activityOf(row);
      if (activity > 0 || (row.isEquation && activity < 0)) return;
    }
    if (this.reals.length > 0) {
      this.complete();
      return;
    }
    const value = activityOf(this.objective);
    if (value >= this.least) return;
    this.least = value;
    this.offer(exact(value));
  }

  private complete(): void {
    const { linear, squares } = this.objective;
    const A: bigint[][] = [];
    const b: bigint[] = [];
    for (const row of this.rows) {
      if (!row.hasReals || !this.holds(row)) continue;
      for (const sign of row.isEquation ? [1n, -1n] : [1n]) {
        A.push(row.linear.onReals.map((a) => sign * a));
        b.push(-sign * BigInt(row.linear.activity));
      }
    }
    const slope = (j: number, along: (of: Form) => bigint) =>
      squares.reduce((total, { weight, of }) => total + 2n * BigInt(weight) * of.onReals[j] * along(of), 0n);
    const Q = this.reals.map((_, i) => this.reals.map((_, j) => slope(i, (of) => of.onReals[j])));
    const c = linear.onReals.map((cost, j) => cost + slope(j, (of) => BigInt(of.activity)));
    const u = minimiser({ Q, c, A, b });
    if (!u) {
      this.isUnbounded = minimiser({ Q, c: c.map(() => 0n), A, b }) !== undefined;
      return;
    }
    const at = (form: Form) =>
      u.reduce((total, value, j) => total.add(value.mul(form.onReals[j])), exact(form.activity));
    this.offer(squares.reduce((total, { weight, of }) => total.add(at(of).pow(2).mul(weight)), at(linear)));
  }

  private offer(multiple: Fraction): void {
    const value = multiple.div(this.objective.unit);
    if (!this.best || value.lt(this.best.value)) this.best = { value, point: [...this.point] };
  }
}

/** The same model over nonnegative reals with no upper bound. A real that is fixed keeps its bounds, and is in no formula. */
function standardForm(given: Draft): Draft {
  const draft = given.copy();
  const images = given.variables.map(({ integer, lower, upper }, j) => {
    if (integer) return column(j);
    if (lower && upper?.equals(lower)) return constant(lower);
    draft.amend(j, { upper: undefined });
    if (lower && upper) draft.atMost(column(j), upper);
    if (lower) return column(j).plus(lower);
    return column(j)
      .times(-1)
      .plus(upper ?? draft.variable(0));
  });
  draft.substitute((j) => images[j]);
  return draft;
}

/** Models with no semi-continuous variable and no set, whose points together are the draft's. */
function alternatives(draft: Draft): Draft[] {
  const zero = new Fraction(0);
  const j = draft.variables.findIndex(({ semicontinuous }) => semicontinuous);
  if (j >= 0)
    return [{}, { lower: zero, upper: zero }].flatMap((bounds) => {
      const part = draft.copy();
      part.amend(j, { ...bounds, semicontinuous: false });
      return alternatives(part);
    });
  if (draft.sets.length === 0) return [draft];
  const [{ type, variables }, ...others] = draft.sets;
  return variables.slice(type - 1).flatMap((_, first) => {
    const part = draft.copy();
    part.sets = others;
    for (const [k, member] of variables.entries())
      if (k < first || k >= first + type)
        part.rows.push({ formula: formula(column(member)), isEquation: true });
    return alternatives(part);
  });
}

/** Takes bounded integers, and rows whose squares hold only those. Notes the integers of an optimum in the draft. */
export function enumerated(draft: Draft): Specimen {
  let best: Enumeration["best"];
  for (const part of alternatives(draft)) {
    const enumeration = new Enumeration(standardForm(part));
    enumeration.visit(0);
    if (enumeration.isUnbounded) return { draft, truth: UNBOUNDED };
    if (enumeration.best && (!best || enumeration.best.value.lt(best.value))) best = enumeration.best;
  }
  if (!best) return { draft, truth: INFEASIBLE };
  for (const [j, { integer }] of draft.variables.entries())
    if (integer) draft.amend(j, { optimal: exact(best.point[j]) });
  return { draft, truth: exactly(best.value) };
}
