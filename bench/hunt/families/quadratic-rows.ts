/** Models with convex quadratic rows. */
import { type Dice, repeat } from "../dice.ts";
import { constant, Draft, dot, exact, tenTo, weighted } from "../draft.ts";
import { leastOver, threshold } from "../truth/closed-form.ts";
import { enumerated } from "../truth/enumeration.ts";
import { exactly, type Specimen } from "../truth/truth.ts";

/** The whole points of an ellipse, which lies inside the bounds, under a quadratic objective. */
export function ellipse(dice: Dice): Specimen {
  const draft = new Draft();
  const x = repeat(dice.integer(2, 3), () => draft.integer(-5, 5, { loose: true }));
  const offsets = x.map((each) => each.minus(dice.decimal(-1.5, 1.5)));
  const axes = dice.chance(0.3) ? [...offsets, dice.combination(offsets, 2)] : offsets;
  const unit = dice.pick([exact(1), dice.decimal(0.01, 0.09, 2), dice.decimal(0.1, 0.9)]);
  const squares = axes.map((of) => weighted(unit.mul(dice.pick([1, 1, 2, 3])), of));
  draft.atMost(constant(0), dice.decimal(0.1, 12).mul(unit), squares);
  const square = () => weighted(1, dice.combination(x, 3).plus(dice.integer(-5, 5)));
  draft.pay(dice.combination(x, 9), repeat(dice.integer(0, 3), square));
  return enumerated(draft);
}

/** A linear objective over an ellipsoid in integers and reals, some of which cannot be negative. */
export function ball(dice: Dice): Specimen {
  const draft = new Draft();
  const integerCount = dice.integer(0, 3);
  const axes = repeat(integerCount + dice.integer(1, 6), (j) => {
    const isSigned = j >= integerCount && dice.chance(0.4);
    const x = isSigned
      ? draft.variable(0)
      : draft.variable(-5, 5, { loose: true, integer: j < integerCount });
    const tenths = dice.integer(-12, 12);
    return { x, tenths, weight: dice.integer(1, 3), cost: dice.nonzero(9), lower: isSigned ? 0 : -Infinity };
  });
  // An odd number of half hundredths, so that no choice of the integers leaves the reals a single point.
  const hundredths = dice.integer(20, 1400) + 0.5;
  const squares = axes.map(({ x, tenths, weight }) => weighted(weight, x.minus(tenTo(-1).mul(tenths))));
  draft.atMost(constant(0), tenTo(-3).mul(10 * hundredths), squares);
  const costs = axes.map(({ cost }) => cost);
  draft.pay(
    dot(
      costs,
      axes.map(({ x }) => x),
    ),
  );
  return leastOver(draft, 1000, (z) => {
    // The reals that are best for the multiplier 1/step of the row.
    const pointAt = (step: number) =>
      axes.map(({ tenths, weight, cost, lower }, j) =>
        j < integerCount ? z[j] : Math.max(lower, tenths / 10 - (step * cost) / weight),
      );
    const isOutside = (step: number) =>
      pointAt(step).reduce((total, x, j) => total + axes[j].weight * (10 * x - axes[j].tenths) ** 2, 0) >
      hundredths;
    if (isOutside(0)) return Infinity;
    return pointAt(threshold(0, 20, isOutside)).reduce((total, x, j) => total + costs[j] * x, 0);
  });
}

/** y ≥ x², where a row or the objective takes x far out. */
export function parabola(dice: Dice): Specimen {
  const draft = new Draft();
  const y = draft.variable(0, undefined, { loose: true });
  const x = draft.variable(dice.pick([0, undefined]), undefined, { loose: true, integer: dice.chance(0.4) });
  draft.atMost(constant(0), y, [weighted(1, x)]);
  draft.atLeast(y.plus(x), dice.integer(0, 1));
  const far = tenTo(dice.integer(1, 5)).mul(dice.integer(1, 9));
  if (dice.chance(0.35)) {
    // y/10ᵏ − 2·far·x/10ᵏ is least at x = far.
    const price = tenTo(-dice.integer(0, 6));
    draft.pay(y.minus(x.times(far.mul(2))).times(price));
    draft.amend(1, { optimal: far });
    return { draft, truth: exactly(far.pow(2).mul(price).neg()) };
  }
  const relief = dice.integer(0, 1);
  const z = relief ? draft.binary({ optimal: exact(1) }) : constant(0);
  draft.atLeast(x.plus(z), far);
  draft.pay(y.plus(z));
  draft.amend(1, { optimal: far.sub(relief) });
  return { draft, truth: exactly(far.sub(relief).pow(2).add(relief)) };
}
