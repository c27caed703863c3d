/** Continuous variables under a norm or an expression, with a few integers beside them. */
import { type Dice, repeat } from "../dice.ts";
import { type Affine, constant, Draft, dot, type Exact, exact, sum, type Tree, weighted } from "../draft.ts";
import { leastOver } from "../truth/closed-form.ts";
import { convexMinimum, ELLIPSOID_ERROR, inner, type Region, type Slope } from "../truth/ellipsoid.ts";
import type { Specimen } from "../truth/truth.ts";

/** A convex function of the forms' values, with its gradient in them. */
type Outer = (values: number[]) => Slope;

/** Minimises the draft's linear objective so far plus `outer` of the forms, over the region of each choice of integers. */
function minimised(
  draft: Draft,
  forms: Affine[],
  outer: Outer,
  regionOf: (z: readonly number[]) => Region,
): Specimen {
  const dense = (form: Affine) => draft.variables.map((_, j) => Number(form.terms.get(j) ?? 0));
  const [costs, ...rows] = [draft.objective.linear, ...forms].map(dense);
  const offsets = forms.map((form) => Number(form.constant));
  const f = (x: readonly number[]) => {
    const { value, gradient } = outer(rows.map((row, i) => inner(row, x) + offsets[i]));
    return {
      value: value + inner(costs, x),
      gradient: costs.map((cost, j) => rows.reduce((total, row, i) => total + gradient[i] * row[j], cost)),
    };
  };
  let cutoff = Infinity;
  const { truth } = leastOver(draft, 0, (z) => {
    const region = regionOf(z);
    if (region.lower.some((low, j) => low > region.upper[j])) return Infinity;
    cutoff = Math.min(cutoff, convexMinimum(f, region, cutoff));
    return cutoff;
  });
  return { draft, truth: { ...truth, error: ELLIPSOID_ERROR } };
}

/** The draft's bounds, with the integers at z. */
function boxAt({ variables }: Draft, z: readonly number[]) {
  const side = (name: "lower" | "upper") =>
    variables.map((each, j) => (each.integer ? z[j] : Number(each[name])));
  return { lower: side("lower"), upper: side("upper") };
}

function withNorm(
  draft: Draft,
  weight: Exact,
  tail: Affine[],
  regionOf: (z: readonly number[]) => Region,
): Specimen {
  const norm: Outer = (values) => {
    const [length, factor] = [Math.hypot(...values), Number(weight)];
    return { value: factor * length, gradient: values.map((value) => (factor * value) / (length || 1)) };
  };
  const specimen = minimised(draft, tail, norm, regionOf);
  const t = draft.variable();
  draft.cones.push({ kind: "second-order", entries: [t, ...tail] });
  draft.pay(t.times(weight));
  return specimen;
}

/** Return against the norm of a few factors, with fixed charges, least holdings and a limit on their number. */
export function meanRisk(dice: Dice): Specimen {
  const draft = new Draft();
  const count = dice.integer(3, 5);
  const x = repeat(count, () => draft.variable(0, 1));
  const held = x.map(() => draft.binary());
  const least = x.map(() => dice.decimal(0.05, 0.05, 2).mul(dice.integer(0, 1)));
  const most = dice.integer(count - 2, count - 1);
  for (const [j, z] of held.entries()) {
    draft.atMost(x[j], z);
    draft.atLeast(x[j], z.times(least[j]));
    draft.pay(
      dot([dice.decimal(-0.2, -0.01, 3), dice.decimal(0, 0.01, 3).mul(dice.integer(0, 1))], [x[j], z]),
    );
  }
  draft.atMost(sum(x), 1);
  draft.atMost(sum(held), most);
  const factors = repeat(dice.integer(2, 3), () =>
    sum(x.map((each) => each.times(dice.decimal(-0.2, 0.2, 2)))),
  );
  const budget = draft.variables.map((_, j) => (j < count ? 1 : 0));
  return withNorm(draft, dice.decimal(0.5, 3), factors, (z) => {
    const { lower, upper } = boxAt(draft, z);
    for (const j of x.keys()) [lower[j], upper[j]] = [Number(least[j]) * z[count + j], z[count + j]];
    if (z.slice(count).filter(Boolean).length > most) lower[0] = Infinity;
    return { lower, upper, beyond: (point) => (inner(budget, point) > 1 ? budget : undefined) };
  });
}

/** One norm of fewer entries than there are variables, so that the optimum is often at its apex. */
export function oneNorm(dice: Dice): Specimen {
  const draft = new Draft();
  const integerCount = dice.integer(1, 2);
  const x = repeat(dice.integer(3, 5), (j) => draft.variable(-1, 1, { integer: j < integerCount }));
  draft.pay(sum(x.map((each) => each.times(exact(dice.integer(-3, 3)).div(2)))));
  const tail = repeat(dice.integer(1, 3), () => dice.combination(x, 5));
  return withNorm(draft, 1, tail, (z) => boxAt(draft, z));
}

/** Logistic regression, in which each feature costs a binary. */
export function logistic(dice: Dice): Specimen {
  const draft = new Draft();
  const count = dice.integer(2, 3);
  const slopes = repeat(count, () => draft.variable(-4, 4));
  for (const slope of slopes) {
    const z = draft.binary();
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), z.times(4));
    draft.pay(z.times(dice.decimal(0.1, 1)));
  }
  const margins = repeat(dice.integer(3, 8), () =>
    dice.combination(slopes, 9).times(dice.decimal(0.1, 0.2)).plus(dice.decimal(-1, 1)),
  );
  const loss: Outer = (values) => ({
    value: values.reduce((total, value) => total + Math.log1p(Math.exp(value)), 0),
    gradient: values.map((value) => 1 / (1 + Math.exp(-value))),
  });
  const specimen = minimised(draft, margins, loss, (z) => {
    const { lower, upper } = boxAt(draft, z);
    for (const j of slopes.keys()) if (z[count + j] === 0) lower[j] = upper[j] = 0;
    return { lower, upper };
  });
  const trees = margins.map((margin) => weighted<Tree>(1, ["log", ["add", constant(1), ["exp", margin]]]));
  draft.pay(constant(0), [], trees);
  return specimen;
}
