/** Sparse regressions, in the forms in which modelling languages write them. */
import { type Dice, repeat } from "../dice.ts";
import {
  type Affine,
  constant,
  Draft,
  dot,
  exact,
  formula,
  sum,
  type Tree,
  tenTo,
  weighted,
} from "../draft.ts";
import { leastOver } from "../truth/closed-form.ts";
import { convexMinimum, ELLIPSOID_ERROR, inner } from "../truth/ellipsoid.ts";
import type { Specimen } from "../truth/truth.ts";

const LOSSES = ["residuals", "gram", "cones", "expressions"] as const;
type Loss = (typeof LOSSES)[number];

/** Under the least ridge, no optimum is beyond this. Indicators and loose big Ms come only with a ridge. */
const FAR = 200;

/** Whole numbers. A feature may repeat another or be zero, and the labels may be separable. */
function drawData(dice: Dice, count: number) {
  const points = dice.integer(3, 12);
  const shared = repeat(points, () => dice.integer(-3, 3) * dice.integer(0, 1));
  const columns = repeat(count, () => shared.map((common) => common + dice.integer(-2, 2)));
  if (dice.chance(0.3)) columns[1] = columns[0].map((entry) => -entry);
  if (dice.chance(0.1)) columns[2].fill(0);
  const noise = dice.pick([0, 3, 3]);
  const targets = repeat(points, (i) => columns[0][i] - columns[count - 1][i] + dice.integer(-noise, noise));
  return { rows: repeat(points, (i) => columns.map((column) => column[i])), targets };
}

export function payLoss(draft: Draft, loss: Loss, form: Affine): void {
  if (loss === "gram") draft.pay(constant(0), [weighted(1, form)]);
  else if (loss === "expressions")
    draft.pay(constant(0), [], [weighted<Tree>(1, ["log", ["add", constant(1), ["exp", form]]])]);
  else if (loss === "residuals") {
    const residual = draft.variable();
    draft.equate(residual, form);
    draft.pay(constant(0), [weighted(1, residual)]);
  } else {
    const [t, u, v] = repeat(3, () => draft.variable());
    draft.atMost(u.plus(v), 1);
    draft.cones.push(
      { kind: "exponential", entries: [u, constant(1), t.times(-1)] },
      { kind: "exponential", entries: [v, constant(1), form.minus(t)] },
    );
    draft.pay(t);
  }
}

/** With prices, a limit on the number of features or both. Each feature has a unit of its own, which may be extreme. */
export function sparseRegression(dice: Dice): Specimen {
  const draft = new Draft();
  const [count, loss] = [dice.integer(4, 7), dice.pick(LOSSES)];
  const isLogistic = loss === "cones" || loss === "expressions";
  const { rows, targets } = drawData(dice, count);
  const link = dice.pick(["rows", "rows", "abs", "flipped", "indicator"]);
  const ridge = dice.pick(link === "indicator" ? [0.1, 2] : [0, 0, 0.1, 2]);
  const bigM = link === "indicator" ? FAR : dice.pick(ridge > 0 ? [1, 4, 1e4] : [1, 4, 20]);
  const isSigned = link !== "rows" || dice.chance(0.7);
  const absoluteCost = link === "abs" ? dice.pick([0, 0.5]) : 0;
  const most = dice.pick([1, 2, 3, count]);
  const isExact = most < count && dice.chance(0.2);
  const isPriced = most === count || (!isExact && dice.chance(0.4));
  const prices = repeat(count, () => (isPriced ? dice.integer(1, 30) / 10 : 0));
  const intercept = dice.pick([0, 0, 9]);
  const spread = dice.pick([0, 0, 3]);
  const tenths = (value: number) => exact(Math.round(10 * value)).div(10);

  const binaries = repeat(count, () => draft.binary({ anchored: true }));
  const chosen = binaries.map((z) => (link === "flipped" ? constant(1).minus(z) : z));
  const slopes = chosen.map((z, j) => {
    const variable = draft.variable(isSigned ? undefined : 0);
    const slope = variable.times(tenTo(dice.integer(-spread, spread)));
    if (link === "indicator")
      draft.rows.push({ formula: formula(variable), isEquation: true, when: { variable: j, value: 0 } });
    else {
      const size = link === "abs" ? draft.variable() : z.times(bigM);
      for (const sign of isSigned ? [1, -1] : [1]) draft.atMost(slope.times(sign), size);
      if (link === "abs") draft.atMost(size, z.times(bigM));
      draft.pay(size.times(tenths(absoluteCost)));
    }
    draft.pay(z.times(tenths(prices[j])), ridge > 0 ? [weighted(tenths(ridge), slope)] : []);
    return slope;
  });
  const forced = most > 1 && dice.chance(0.2) ? dice.integer(0, 1) : undefined;
  if (forced !== undefined) draft.equate(chosen[0], forced);
  if (isExact) draft.equate(sum(chosen), most);
  else if (most < count) draft.atMost(sum(chosen), most);
  const offset = intercept > 0 ? draft.variable(-intercept, intercept) : constant(0);
  const signs = targets.map((target) => (isLogistic && target > 0 ? -1 : 1));
  const design = rows.map((row, i) => [...row, 1].map((entry) => signs[i] * entry));
  for (const [i, row] of design.entries())
    payLoss(draft, loss, dot(row, [...slopes, offset]).minus(isLogistic ? 0 : targets[i]));

  const objective = (b: readonly number[]) => {
    const own = (j: number) => (j < count ? b[j] : 0);
    let value = b.reduce((total, _, j) => total + ridge * own(j) ** 2 + absoluteCost * Math.abs(own(j)), 0);
    const gradient = b.map((_, j) => 2 * ridge * own(j) + absoluteCost * Math.sign(own(j)));
    for (const [i, row] of design.entries()) {
      const s = inner(row, b) - (isLogistic ? 0 : targets[i]);
      value += isLogistic ? Math.max(s, 0) + Math.log1p(Math.exp(-Math.abs(s))) : s * s;
      for (const j of b.keys()) gradient[j] += row[j] * (isLogistic ? 1 / (1 + Math.exp(-s)) : 2 * s);
    }
    return { value, gradient };
  };
  let best = Infinity;
  const { truth } = leastOver(draft, 0, (z) => {
    const on = repeat(count, (j) => (link === "flipped" ? 1 - z[j] : z[j]));
    if (isExact ? inner(on, on) !== most : inner(on, on) > most) return Infinity;
    if (forced !== undefined && on[0] !== forced) return Infinity;
    const upper = [...on.map((flag) => flag * Math.min(bigM, FAR)), intercept];
    const lower = upper.map((limit, j) => (isSigned || j === count ? -limit : 0));
    const price = inner(on, prices);
    best = Math.min(best, price + convexMinimum(objective, { lower, upper }, best - price));
    return best;
  });
  return { draft, truth: { ...truth, error: ELLIPSOID_ERROR } };
}
