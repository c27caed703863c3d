/** Small models with linear rows and a linear or quadratic objective. */
import { type Dice, repeat } from "../dice.ts";
import {
  type Affine,
  constant,
  Draft,
  dot,
  exact,
  formula,
  indexOf,
  sum,
  tenTo,
  weighted,
} from "../draft.ts";
import { enumerated } from "../truth/enumeration.ts";
import { type Specimen, UNBOUNDED } from "../truth/truth.ts";

export function smallIntegers(dice: Dice, draft: Draft, count: number, width = 3): Affine[] {
  return repeat(count, () => {
    if (dice.chance(0.35)) return draft.binary();
    const lower = dice.integer(-2, 0);
    return draft.integer(lower, lower + dice.integer(1, width));
  });
}

function reals(dice: Dice, draft: Draft, count: number): Affine[] {
  const bound = (value: number) => (dice.chance(0.85) ? value : undefined);
  return repeat(count, () => draft.variable(bound(dice.pick([0, 0, -1, -4])), bound(dice.integer(1, 6))));
}

/** Rows that pass near one point, and now and then leave no point at all. */
export function addRows(dice: Dice, draft: Draft, x: Affine[], count: number, density = 0.7): void {
  const point = draft.variables.map(({ lower, upper }) =>
    dice.integer(Number(lower ?? -2), Number(upper ?? 3)),
  );
  for (let i = 0; i < count; i++) {
    const form = dice.combination(x, 5, density);
    const row = form.minus(form.rounded()(point)).times(dice.pick([exact(1), exact(1), tenTo(-1)]));
    if (dice.chance(0.15)) draft.equate(row, dice.pick([0, 0, 0, 1]));
    else draft.atMost(row, dice.decimal(-0.5, 2));
  }
}

function addCosts(dice: Dice, draft: Draft, x: Affine[], squareCount: number): void {
  const square = () => weighted(dice.integer(1, 3), dice.combination(x, 3, 0.5).plus(dice.decimal(-3, 3)));
  const costs = x.map(() => dice.decimal(-9, 9, dice.integer(0, 1)));
  draft.pay(dot(costs, x), repeat(squareCount, square));
}

function random(dice: Dice, integerCount: number, realCount: number, isQuadratic: boolean): Specimen {
  const draft = new Draft();
  const x = [...smallIntegers(dice, draft, integerCount), ...reals(dice, draft, realCount)];
  addRows(dice, draft, x, dice.integer(1, 4));
  addCosts(dice, draft, x, isQuadratic ? dice.integer(1, x.length + 1) : 0);
  return enumerated(draft);
}

export const integerQp = (dice: Dice) => random(dice, dice.integer(2, 7), 0, true);
export const mixedQp = (dice: Dice) => random(dice, dice.integer(1, 3), dice.integer(1, 3), true);
export const milp = (dice: Dice) =>
  dice.chance(0.5)
    ? random(dice, dice.integer(3, 8), 0, false)
    : random(dice, dice.integer(1, 3), dice.integer(1, 3), false);
export const continuous = (dice: Dice) => random(dice, 0, dice.integer(2, 6), dice.chance(0.6));

/** The nearest whole point in a definite norm. No bound matters, since the box holds all that beats a rounding. */
export function lattice(dice: Dice): Specimen {
  const draft = new Draft();
  const centre = repeat(dice.integer(2, 4), () => dice.decimal(-3, 3));
  const x = centre.map(() => draft.integer());
  const offsets = x.map((each, j) => each.minus(centre[j]));
  const squares = [...offsets, ...repeat(dice.integer(0, 2), () => dice.combination(offsets, 2))].map((of) =>
    weighted(dice.integer(1, 3), of),
  );
  draft.pay(constant(0), squares);
  const rounding = centre.map((value) => Math.round(Number(value)));
  const level = squares.reduce(
    (total, { weight, of }) => total + Number(weight) * of.rounded()(rounding) ** 2,
    0,
  );
  for (const [j, middle] of rounding.entries()) {
    const reach = Math.ceil(Math.sqrt(level / Number(squares[j].weight)));
    draft.amend(j, { lower: exact(middle - reach), upper: exact(middle + reach), loose: true });
  }
  return enumerated(draft);
}

/** Least squares with a large intercept, in which each feature costs a binary behind a big M. Some fit exactly. */
export function regression(dice: Dice): Specimen {
  const draft = new Draft();
  const bigM = tenTo(dice.integer(1, 8));
  const slopes = repeat(dice.integer(2, 3), () => draft.variable());
  const intercept = draft.variable();
  const chosen = slopes.map(() => draft.binary());
  for (const [j, slope] of slopes.entries())
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), chosen[j].times(bigM));
  const fitsExactly = dice.chance(0.25);
  const planted = slopes.map((_, j) => (j === 0 || dice.chance(0.3) ? 0 : dice.integer(-3, 3)));
  const residuals = repeat(dice.integer(5, 8), () => {
    const fit = dice.combination(slopes, 4);
    return weighted(
      1,
      fit.plus(intercept).minus(fit.rounded()(planted) + (fitsExactly ? 0 : dice.integer(-3, 3))),
    );
  });
  draft.pay(constant(0), residuals);
  if (fitsExactly || dice.chance(0.3)) draft.atMost(sum(chosen), slopes.length - 1);
  else draft.pay(sum(chosen.map((z) => z.times(dice.integer(1, 5)))));
  const specimen = enumerated(draft);
  const level = tenTo(dice.integer(0, 6));
  const all = [...slopes, intercept.minus(level), ...chosen];
  draft.substitute((j) => all[j]);
  return specimen;
}

/** Indicators, semi-continuous variables and ordered sets. */
export function logical(dice: Dice): Specimen {
  const draft = new Draft();
  const kind = dice.pick(["indicators", "semicontinuous", "set"]);
  const switches = repeat(kind === "indicators" ? dice.integer(2, 3) : 1, () =>
    draft.binary({ anchored: true }),
  );
  const y = repeat(dice.integer(kind === "set" ? 3 : 2, 3), () => {
    const traits = { anchored: true, semicontinuous: kind === "semicontinuous" };
    if (kind === "indicators") return reals(dice, draft, 1)[0];
    return draft.variable(
      kind === "set" ? dice.pick([0, 0, -2]) : dice.integer(1, 2),
      dice.integer(3, 6),
      traits,
    );
  });
  if (kind === "set") draft.sets.push({ type: dice.integer(1, 2), variables: y.map(indexOf) });
  if (kind === "indicators")
    for (const z of [...switches, dice.pick(switches)])
      draft.rows.push({
        formula: formula(dice.combination(y, 3, 0.4).plus(dice.integer(-3, 3))),
        isEquation: dice.chance(0.2),
        when: { variable: indexOf(z), value: dice.integer(0, 1) },
      });
  const x = [...switches, ...y];
  addRows(dice, draft, x, dice.integer(0, 2));
  addCosts(dice, draft, x, dice.integer(0, 4));
  return enumerated(draft);
}

/** A definite Q that is all but singular, so the optimum is finite and far away. */
export function valley(dice: Dice): Specimen {
  const draft = new Draft();
  const [x, y, z] = [draft.variable(), draft.variable(), draft.binary()];
  const floor = x.times(dice.integer(1, 2)).plus(y.times(dice.integer(1, 2)));
  const costs = dot([-dice.integer(1, 3), dice.integer(1, 3), dice.integer(1, 3)], [x, y, z]);
  draft.pay(costs, [weighted(1, floor), weighted(tenTo(-dice.integer(4, 12)), x)]);
  draft.atLeast(x.minus(y).plus(z), dice.integer(0, 3));
  return enumerated(draft);
}

/** A whole point and a whole ray are planted. The ray moves integers, through equations with decimal coefficients. */
export function ray(dice: Dice): Specimen {
  const draft = new Draft();
  const count = dice.integer(3, 11);
  const direction = repeat(count, (j) => (j === 0 ? 1 : dice.chance(0.4) ? dice.nonzero(5) : 0));
  const point = repeat(count, () => dice.integer(-3, 3));
  const x = point.map((value, j) => {
    const bound = (side: number) =>
      side * direction[j] > 0 || dice.chance(0.15) ? undefined : value + side * dice.integer(0, 4);
    return draft.variable(bound(-1), bound(1), { integer: dice.chance(0.55) });
  });
  const offsets = x.map((each, j) => each.minus(point[j]));
  const withSlope = (slope: number) => {
    const a = x.map(() => (dice.chance(0.45) ? dice.decimal(-4, 4, dice.integer(0, 1)) : exact(0)));
    a[0] = a.reduce((rest, value, j) => (j === 0 ? rest : rest.sub(value.mul(direction[j]))), exact(slope));
    return dot(a, offsets);
  };
  for (let i = dice.integer(1, 5); i > 0; i--)
    if (dice.chance(0.4)) draft.equate(withSlope(0), 0);
    else draft.atMost(withSlope(-dice.integer(0, 3)), dice.decimal(0, 4));
  const squares = repeat(dice.pick([0, 0, 1, 2]), () => weighted(1, withSlope(0)));
  draft.pay(withSlope(-dice.integer(1, 9)), squares);
  return { draft, truth: UNBOUNDED };
}
