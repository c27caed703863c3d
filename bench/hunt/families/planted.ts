/** Models built around their optimum: the objective is a constant plus terms that are zero there and nowhere negative. */
import { type Dice, repeat } from "../dice.ts";
import { type Cone, constant, Draft, dot, exact, sum, tenTo, weighted } from "../draft.ts";
import { about, exactly, type Specimen } from "../truth/truth.ts";

/** A point of a cone, a point of its dual at right angles to that, and a point of its interior. */
interface Contact extends Omit<Cone, "entries"> {
  readonly point: number[];
  readonly dual: number[];
  readonly interior: number[];
}

const PYTHAGOREAN = [
  [1, 1],
  [5, 3, 4],
  [3, 1, 2, 2],
  [7, 2, 3, 6],
  [2, 1, 1, 1, 1],
  [4, 1, 1, 1, 2, 3],
];

function secondOrder(dice: Dice): Contact {
  const point = dice.pick(PYTHAGOREAN).map((entry, k) => (k === 0 ? entry : entry * dice.pick([1, -1])));
  const dual = point.map((entry, k) => (k === 0 ? entry : -entry));
  return { kind: "second-order", point, dual, interior: point.map((_, k) => (k === 0 ? 1 : 0)) };
}

function semidefinite(dice: Dice): Contact {
  const order = dice.integer(3, 4);
  const v = repeat(order, () => dice.nonzero(2));
  const w = v.map((_, i) => [v[1] + v[2], -v[0], -v[0], 0][i]);
  const triangle = (entry: (i: number, j: number) => number) =>
    repeat(order, (i) => repeat(i + 1, (j) => entry(i, j))).flat();
  return {
    kind: "semidefinite",
    point: triangle((i, j) => v[i] * v[j]),
    dual: triangle((i, j) => (i === j ? 1 : 2) * w[i] * w[j]),
    interior: triangle((i, j) => (i === j ? 1 : 0)),
  };
}

const contacts: ((dice: Dice) => Contact)[] = [
  secondOrder,
  secondOrder,
  semidefinite,
  () => ({ kind: "rotated", point: [1, 2, 2], dual: [2, 1, -2], interior: [1, 1, 0] }),
  () => ({ kind: "exponential", point: [1, 1, 0], dual: [1, -1, -1], interior: [2, 1, 0] }),
  (dice) => {
    const weights = [dice.integer(1, 3), dice.integer(1, 3)];
    const dual = [...weights, -weights[0] - weights[1]];
    return { kind: "power", weights, point: [1, 1, 1], dual, interior: [1, 1, 0] };
  },
];

interface Shape {
  readonly variables: number;
  readonly rows: number;
  readonly squares: number;
  readonly cones: readonly Contact[];
}

function planted(dice: Dice, shape: Shape): Specimen {
  const draft = new Draft();
  const costs = [constant(dice.pick([exact(0), dice.decimal(-9, 9)]))];
  // A step in this direction, which moves no integer, leaves every inequality and cone some room.
  const inward = repeat(shape.variables, (j) => (j === 0 ? 1 : dice.integer(-1, 1)));
  const offsets = inward.map((step) => {
    const optimal = exact(dice.integer(-3, 3));
    const integer = step === 0 && shape.cones.length > 0;
    const side = dice.chance(0.4) ? step : 0;
    const [lower, upper] = [-1, 1].map((end) => optimal.add(end === -side ? 0 : end * dice.integer(1, 3)));
    const offset = draft
      .variable(lower, upper, { integer, optimal, loose: side === 0 && !integer })
      .minus(optimal);
    costs.push(offset.times(side * dice.integer(0, 3)));
    return offset;
  });
  const formOf = (slope?: number) => {
    const form = dice.combination(
      repeat(4, () => dice.pick(offsets)),
      3,
    );
    if (slope === undefined) return form;
    const present = form.minus(form.constant).rounded()(inward);
    if (shape.cones.length > 0) return form.plus(offsets[0].times(slope - present));
    return form.times(present * slope < 0 ? -1 : 1);
  };
  for (let i = 0; i < shape.rows; i++) {
    const [room, isTight] = [formOf(1), dice.chance(0.6)];
    draft.atLeast(room, isTight ? 0 : -dice.integer(1, 3));
    if (isTight) costs.push(room.times(dice.decimal(0, 3)));
  }
  for (const { point, dual, interior, ...cone } of shape.cones) {
    // Zero puts the optimum at the apex.
    const size = dice.pick([0, 1, 1, 2]);
    const entries = point.map((entry, k) => formOf(interior[k]).plus(size * entry));
    draft.cones.push({ ...cone, entries });
    costs.push(dot(dual, entries).times(dice.decimal(0.1, 2)));
  }
  draft.pay(
    sum(costs),
    repeat(shape.squares, () => weighted(dice.integer(1, 3), formOf())),
  );
  return { draft, truth: exactly(costs[0].constant) };
}

export const conicProgram = (dice: Dice) =>
  planted(dice, {
    variables: dice.integer(3, 7),
    rows: dice.integer(0, 3),
    squares: dice.pick([0, 0, 2]),
    cones: repeat(dice.integer(1, 2), () => dice.pick(contacts)(dice)),
  });

export const matrixProgram = (dice: Dice) =>
  planted(dice, {
    variables: dice.integer(3, 8),
    rows: dice.integer(0, 2),
    squares: 0,
    cones: [semidefinite(dice)],
  });

/** Large enough for the sparse simplex method and the barrier start. */
export function sparseProgram(dice: Dice): Specimen {
  const variables = dice.integer(300, 1200);
  return planted(dice, { variables, rows: variables, squares: dice.pick([0, variables >> 2]), cones: [] });
}

/** A limit on the variance under a singular covariance, whose entries are rounded to 8 or 10 digits. */
export function roundedCovariance(dice: Dice): Specimen {
  const draft = new Draft();
  const digits = dice.pick([8, 10]);
  const point = repeat(dice.integer(5, 10), () => dice.decimal(0.1, 0.9));
  const x = point.map(() => draft.variable(0, 1, { anchored: true }));
  const loadings = repeat(dice.integer(2, 3), () => x.map(() => dice.decimal(-0.2, 0.2, 7)));
  const exposures = loadings.map((row) => row.reduce((total, a, j) => total.add(a.mul(point[j])), exact(0)));
  const squares = x.flatMap((first, i) =>
    x.slice(0, i + 1).flatMap((second, j) => {
      const entry = loadings.reduce((total, row) => total.add(row[i].mul(row[j])), exact(0));
      const rounded = entry.round(digits - 1 - Math.floor(Math.log10(Math.abs(Number(entry)))));
      if (i === j) return weighted(rounded, first);
      // 2xy = ((x + y)² − (x − y)²) / 2.
      return [1, -1].map((sign) => weighted(rounded.mul(sign).div(2), first.plus(second.times(sign))));
    }),
  );
  const variance = exposures.reduce((total, exposure) => total.add(exposure.pow(2)), exact(0));
  draft.atMost(constant(0), variance, squares);
  const factors = loadings.map((row) => dot(row, x));
  draft.pay(dot(exposures, factors).times(-2));
  // The row's multiplier is 1, and each of its entries, which are below 1, is off by less than this.
  return { draft, truth: about(-2 * Number(variance), x.length ** 2 * 10 ** -digits) };
}

/** The least slope of a line whose squared error is within a sliver of the least. */
export function sliver(dice: Dice): Specimen {
  const draft = new Draft();
  const [slope, intercept] = [draft.variable(), draft.variable()];
  const [bestSlope, bestIntercept] = [dice.decimal(1, 5), dice.decimal(-5, 5)];
  const errors = repeat(dice.integer(2, 4), () => dice.integer(-3, 3));
  // These errors are even in t and sum to zero, so they are at right angles to both columns.
  const points = errors.flatMap((error, k) => [k + 1, -k - 1].map((t) => ({ t, error })));
  points.push({ t: 0, error: -2 * errors.reduce((a, b) => a + b) });
  const residuals = points.map(({ t, error }) =>
    weighted(1, slope.minus(bestSlope).times(t).plus(intercept).minus(bestIntercept.add(error))),
  );
  const room = tenTo(-dice.integer(4, 12));
  draft.atMost(constant(0), room.add(points.reduce((total, { error }) => total + error ** 2, 0)), residuals);
  draft.pay(slope);
  const spread = points.reduce((total, { t }) => total + t * t, 0);
  return { draft, truth: about(Number(bestSlope) - Math.sqrt(Number(room) / spread), 1e-15) };
}

/** A few of 150 assets, under a dense covariance of three factors. Each square and cost is least at the planted weights. */
export function factorModel(dice: Dice): Specimen {
  const draft = new Draft();
  const planted = repeat(150, () => (dice.chance(0.05) ? dice.decimal(0.1, 0.9) : exact(0)));
  const weights = planted.map((optimal) => draft.variable(0, 1, { optimal }));
  const held = weights.map(() => draft.binary());
  for (const [j, weight] of weights.entries()) draft.atMost(weight, held[j]);
  draft.atMost(sum(held), planted.filter(({ n }) => n !== 0n).length);
  const misses = weights.map((weight, j) => weight.minus(planted[j]));
  const factors = repeat(3, () => weighted(1, dice.combination(misses, 5)));
  const own = misses.map((miss) => weighted(dice.decimal(0.1, 3), miss));
  const fees = weights.map((weight, j) => weight.times(planted[j].n === 0n ? dice.decimal(0, 1) : 0));
  const least = dice.decimal(1, 9);
  draft.pay(sum(fees).plus(least), [...factors, ...own]);
  return { draft, truth: exactly(least) };
}
