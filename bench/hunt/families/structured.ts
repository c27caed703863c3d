/** Quadratic models with the structure that a special tree or reformulation looks for. */
import { Fraction } from "fraction.js";
import { type Dice, repeat } from "../dice.ts";
import { constant, Draft, dot, exact, formula, sum, tenTo, vanishing, weighted } from "../draft.ts";
import { leastOver, threshold } from "../truth/closed-form.ts";
import { inner } from "../truth/ellipsoid.ts";
import { enumerated } from "../truth/enumeration.ts";
import { cheapestPath, type Move } from "../truth/stages.ts";
import { exactly, type Specimen } from "../truth/truth.ts";

/** A dense Q over general integers. Its squares are triangular, so the nearest point is found one integer at a time. */
export function denseLattice(dice: Dice): Specimen {
  const draft = new Draft();
  // In tenths, square k is 10·xₖ + couplingsᵀx − target.
  const levels = repeat(dice.integer(12, 22), (k) => ({
    couplings: repeat(k, () => dice.integer(-6, 6)),
    target: dice.integer(-30, 30),
    weight: dice.integer(1, 4),
  }));
  let best = { cost: Infinity, point: [0] };
  const visit = (point: number[], cost: number) => {
    if (point.length === levels.length) best = { cost, point };
    else
      for (const side of [0, 1]) {
        const { couplings, target, weight } = levels[point.length];
        const centre = target - inner(couplings, point);
        const costAt = (value: number) => cost + weight * (10 * value - centre) ** 2;
        const nearest = Math.round(centre / 10);
        for (let value = nearest - side; costAt(value) < best.cost; value += 1 - 2 * side)
          visit([...point, value], costAt(value));
      }
  };
  visit([], 0);
  const optimum = best.point.map(() => dice.integer(-5, 5));
  const variables = optimum.map((value) =>
    draft.integer(value - dice.integer(1, 30), value + dice.integer(1, 30), {
      loose: true,
      optimal: exact(value),
    }),
  );
  // Adding one integer to another keeps the lattice, and hides its good basis.
  const offsets = variables.map((each, j) => each.minus(optimum[j]));
  for (let left = dice.integer(0, 2) * levels.length; left > 0; left--) {
    const [i, j] = dice.shuffled([...offsets.keys()]);
    offsets[i] = offsets[i].plus(offsets[j].times(dice.nonzero(1)));
  }
  const x = offsets.map((offset, j) => offset.plus(best.point[j]));
  const squares = levels.map(({ couplings, target, weight }, k) =>
    weighted(tenTo(-2).mul(weight), dot([...couplings, 10], x.slice(0, k + 1)).minus(target)),
  );
  draft.pay(constant(0), squares);
  for (let i = dice.integer(0, 2); i > 0; i--) {
    const row = dice.combination(variables, 3);
    draft.atMost(row, row.rounded()(optimum) + dice.integer(0, 2));
  }
  return { draft, truth: exactly(new Fraction(best.cost, 100)) };
}

/** By fraction-free elimination, up to the first that is not positive. */
function leadingMinors(matrix: bigint[][], previous = 1n): bigint[] {
  const [[pivot, ...top], ...rest] = matrix;
  if (rest.length === 0 || pivot <= 0n) return [pivot];
  const reduced = rest.map(([first, ...row]) =>
    row.map((entry, j) => (entry * pivot - first * top[j]) / previous),
  );
  return [pivot, ...leadingMinors(reduced, pivot)];
}

/** Ridge regression on the best few features. The ridge keeps every slope below 1000, so no big M binds. */
export function bestSubset(dice: Dice): Specimen {
  const draft = new Draft();
  const [count, most, points] = [dice.integer(7, 11), dice.integer(2, 3), dice.integer(12, 16)];
  const data = repeat(count + 1, () => repeat(points, () => dice.integer(-5, 5)));
  const gram = data.map((a, i) => data.map((b, j) => BigInt(inner(a, b) + (i === j && i < count ? 1 : 0))));
  const chosen = repeat(count, () => draft.binary({ anchored: true }));
  const errorOf = (z: (j: number) => boolean) => {
    const kept = [...data.keys()].filter((j) => j === count || z(j));
    const [whole, features = 1n] = leadingMinors(kept.map((i) => kept.map((j) => gram[i][j]))).reverse();
    return new Fraction(whole, features);
  };
  leastOver(draft, 0, (z) => (inner(z, z) > most ? Infinity : Number(errorOf((j) => z[j] === 1))));
  const truth = exactly(errorOf((j) => Number(draft.variables[j].optimal) === 1));

  const [form, bigM] = [dice.pick(["big-m", "envelope", "indicator"]), tenTo(dice.integer(3, 6))];
  const slopes = chosen.map((z, j) => {
    const slope = draft.variable();
    if (form === "indicator") {
      draft.rows.push({ formula: formula(slope), isEquation: true, when: { variable: j, value: 0 } });
      return slope;
    }
    const size = form === "envelope" ? draft.variable(0) : z.times(bigM);
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), size);
    if (form === "envelope") draft.atMost(size, z.times(bigM));
    return slope;
  });
  draft.atMost(sum(chosen), most);
  const residuals = repeat(points, (i) =>
    sum([...slopes, constant(-1)].map((each, j) => each.times(data[j][i]))),
  );
  draft.pay(
    constant(0),
    [...residuals, ...slopes].map((of) => weighted(1, of)),
  );
  return { draft, truth };
}

/** Generators with a fixed charge, a least output and a square, which meet one demand at equal marginal costs. */
export function commitment(dice: Dice): Specimen {
  const draft = new Draft();
  const units = repeat(dice.integer(4, 7), () => ({
    isOn: draft.binary(),
    least: dice.integer(0, 3),
    most: dice.integer(5, 12),
    price: dice.integer(1, 9),
    curvature: dice.integer(1, 4),
    charge: dice.integer(5, 60),
  }));
  const demand = dice.integer(5, 22);
  const outputs = units.map(({ isOn, least, most, price, curvature, charge }) => {
    const output = draft.variable(0);
    draft.atMost(output, isOn.times(most));
    draft.atLeast(output, isOn.times(least));
    draft.pay(dot([price, charge], [output, isOn]), [weighted(curvature, output)]);
    return output;
  });
  draft.atLeast(sum(outputs), demand);
  return leastOver(draft, 1000, (z) => {
    const on = units.filter((_, j) => z[j] === 1);
    const outputAt = (marginal: number, { least, most, price, curvature }: (typeof on)[number]) =>
      Math.max(least, Math.min(most, (marginal - price) / (2 * curvature)));
    const suffices = (marginal: number) =>
      on.reduce((total, unit) => total + outputAt(marginal, unit), 0) >= demand;
    if (!suffices(200)) return Infinity;
    const marginal = threshold(0, 200, suffices);
    return on.reduce((total, unit) => {
      const output = outputAt(marginal, unit);
      return total + unit.charge + output * (unit.price + unit.curvature * output);
    }, 0);
  });
}

/** A concave objective on binaries. Each vertex meets only the last few, whose sides are a state. */
function cut(dice: Dice, count: number): Specimen {
  const REACH = 6;
  const draft = new Draft();
  const x = repeat(count, () => draft.binary());
  const stages = x.map((vertex, j) => {
    const weights = repeat(Math.min(j, REACH), () => (dice.chance(0.6) ? dice.integer(-2, 9) : 0));
    draft.pay(
      constant(0),
      weights.map((weight, k) => weighted(-weight, vertex.minus(x[j - 1 - k]))),
    );
    return (sides: number) =>
      [0, 1].map(
        (side): Move => ({
          cost: weights.reduce((total, weight, k) => total - weight * (((sides >> k) & 1) ^ side), 0),
          state: (2 * sides + side) % 2 ** REACH,
          values: [[j, side]],
        }),
      );
  });
  return cheapestPath(draft, stages, () => true);
}

export const maximumCut = (dice: Dice) => cut(dice, dice.pick([10, 14, 26, 30]));

/** A row that the optimum meets sends the cut to the general tree, which takes long enough to afford every heuristic. */
export function longSearch(dice: Dice): Specimen {
  const specimen = cut(dice, dice.integer(48, 60));
  const { draft } = specimen;
  draft.atMost(dice.combination(vanishing(draft), 3), 1);
  return specimen;
}

/** The nearest point of the plane that is outside some boxes, each of them a disjunction of its four sides. */
export function obstacles(dice: Dice): Specimen {
  const draft = new Draft();
  const point = repeat(2, () => draft.variable(-10, 10));
  for (let k = dice.integer(2, 3); k > 0; k--) {
    const sides = point.flatMap((coordinate) =>
      [1, -1].map((sign) => {
        const z = draft.binary();
        draft.atLeast(coordinate.times(sign).plus(constant(1).minus(z).times(20)), dice.decimal(0.5, 6));
        return z;
      }),
    );
    draft.equate(sum(sides), 1);
  }
  draft.pay(
    constant(0),
    point.map((coordinate) => weighted(dice.integer(1, 3), coordinate.minus(dice.decimal(-2, 2)))),
  );
  return enumerated(draft);
}

/** The cheapest whole numbers of rank-one matrices whose sum passes a multiple of the identity. */
export function matrixCover(dice: Dice): Specimen {
  const draft = new Draft();
  const order = dice.integer(3, 4);
  const bars = repeat(order + 2, () => repeat(order, () => dice.nonzero(3)));
  const x = bars.map(() => draft.integer(0, 2));
  draft.pay(sum(x.map((each) => each.times(dice.integer(1, 9)))));
  // No eigenvalue of a whole matrix is a half.
  const level = new Fraction(2 * dice.integer(0, 3) + 1, 2);
  const matrix = repeat(order, (i) =>
    repeat(order, (j) => sum(bars.map((bar, k) => x[k].times(bar[i] * bar[j]))).minus(i === j ? level : 0)),
  );
  draft.cones.push({ kind: "semidefinite", entries: matrix.flatMap((row, i) => row.slice(0, i + 1)) });
  const [cost, doubled] = [
    draft.objective.linear.rounded(),
    matrix.map((row) => row.map((entry) => entry.times(2).rounded())),
  ];
  return leastOver(draft, 0, (z) =>
    leadingMinors(doubled.map((row) => row.map((entry) => BigInt(entry(z))))).every((minor) => minor > 0n)
      ? cost(z)
      : Infinity,
  );
}
