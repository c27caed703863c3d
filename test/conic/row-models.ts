/** Seeded models with quadratic rows, written in exact decimals, whose optima are known in closed form. */
import { ModelBuilder } from "../../src/model/builder.ts";
import { Random } from "../../src/model/random.ts";
import { decimalOf } from "../../src/rational/decimal.ts";
import { add, formatRational, multiply, ONE } from "../../src/rational/rational.ts";

const product = (...factors) =>
  factors.reduce((p, f) => multiply(p, typeof f === "number" ? decimalOf(f) : f), ONE);
const text = (...factors) => formatRational(product(...factors));
const steps = [-3, -2, -1, 0, 1, 2, 3];

/** Adds scale · Σ weight · (slopes · (x − origin) + offset)² to the row, and returns its constant. */
function addSquares(builder, row, squares, origin, scale) {
  let total = product(0);
  for (const { weight, slopes, offset } of squares) {
    const constant = slopes.reduce(
      (sum, slope, j) => add(sum, product(-slope, origin[j])),
      decimalOf(offset),
    );
    total = add(total, product(scale, weight, constant, constant));
    for (const [i, slope] of slopes.entries()) {
      builder.addCoefficient(row, i, text(2, scale, weight, slope, constant));
      for (let j = 0; j <= i; j++) builder.addRowHessian(row, i, j, text(2, scale, weight, slope, slopes[j]));
    }
  }
  return total;
}

/**
 * Two integers and a continuous y, all near `shift`, in an ellipsoid whose last square alone holds y. That square has
 * the weight `thinness`. With `isParabola` the squared radius is a variable with a cost, and with `isFlat` a square is missing.
 */
export function ellipsoid(
  seed,
  { shift = 0, scale = 1, radius = 3, thinness = 1, isFlat = false, isParabola = false },
) {
  const random = new Random(seed);
  const draw = (most) => random.integer(1, most) * (random.next() < 0.5 ? -1 : 1);
  const offset = () => (radius < 1 ? 0 : draw(9) / 10);
  const origin = [0, 1, 2].map(() => shift * draw(3));
  const squares = [
    { weight: 1, slopes: [1, draw(2), 0], offset: offset() },
    { weight: isFlat ? 0 : random.integer(1, 20) / 10, slopes: [0, 1, 0], offset: offset() },
    { weight: thinness, slopes: [draw(20) / 10, draw(20) / 10, 1], offset: draw(9) / 10 },
  ];
  const costs = [draw(9), draw(9), draw(9)];
  const builder = new ModelBuilder();
  for (const [j, cost] of costs.entries()) {
    const reach = j < 2 && (isFlat || isParabola || seed % 2 === 0) ? 3 : Infinity;
    builder.addVariable(`x${j}`, {
      lower: origin[j] - reach,
      upper: origin[j] + reach,
      integer: j < 2,
      cost,
    });
    builder.addConstant(text(-cost, origin[j]));
  }
  const row = builder.addRow("ellipsoid");
  const constant = addSquares(builder, row, squares, origin, scale);
  const limit = isParabola ? product(0) : product(scale, radius, radius);
  builder.setRowBounds(row, -Infinity, formatRational(add(limit, product(-1, constant))));
  if (isParabola) {
    const height = builder.addVariable("height", { cost: 1 });
    builder.addCoefficient(row, height, -scale);
    // A second row keeps the first from moving into the objective.
    builder.addRow("floor", origin[0] - 9, Infinity, [
      [0, 1],
      [height, 1],
    ]);
  }

  const range = isFlat || isParabola || seed % 2 === 0 ? steps : Array.from({ length: 61 }, (_, k) => k - 30);
  const values = range.flatMap((a) =>
    range.map((b) => {
      const [first, second, last] = squares.map(
        ({ slopes, offset }) => slopes[0] * a + slopes[1] * b + offset,
      );
      const used = first ** 2 + squares[1].weight * second ** 2;
      const centred = costs[0] * a + costs[1] * b - costs[2] * last;
      if (isParabola) return centred + used - costs[2] ** 2 / (4 * thinness);
      const room = radius ** 2 - used;
      return room < -1e-12
        ? Infinity
        : centred - Math.abs(costs[2]) * Math.sqrt(Math.max(room, 0) / thinness);
    }),
  );
  return { model: builder.build(), optimum: Math.min(...values) };
}

/**
 * A long-only portfolio of at most three assets, with a sample covariance of fewer `samples` than `assets`, rounded to
 * `digits`. The returns are chosen to make a planted portfolio optimal. The risk has a limit, or a price in `form`.
 */
export function portfolio(seed, { assets, samples, digits, form = "limit", scale = 1 }) {
  const random = new Random(seed);
  const draws = Array.from({ length: samples }, () =>
    Array.from({ length: assets }, () => random.next() - 0.5),
  );
  const covariance = (i, j) => (scale * draws.reduce((sum, row) => sum + row[i] * row[j], 0)) / samples;
  const planted = [0.5, 0.3, 0.2];
  const slopes = draws[0].map((_, i) =>
    planted.reduce((sum, weight, j) => sum + weight * covariance(i, j), 0),
  );
  const variance = planted.reduce((sum, weight, j) => sum + weight * slopes[j], 0);
  const price = 1 / Math.sqrt(scale);
  const returns = slopes.map(
    (slope, i) => 1 + (price * slope) / Math.sqrt(variance) - (i < 3 ? 0 : 0.1 * random.next()),
  );

  const builder = new ModelBuilder();
  const weights = returns.map((gain, i) => builder.addVariable(`w${i}`, { cost: -gain }));
  const held = weights.map((w) => builder.addVariable(`z${w}`, { upper: 1, integer: true }));
  builder.addRow(
    "budget",
    1,
    1,
    weights.map((w) => [w, 1]),
  );
  builder.addRow(
    "count",
    -Infinity,
    3,
    held.map((z) => [z, 1]),
  );
  for (const w of weights)
    builder.addRow(`link${w}`, -Infinity, 0, [
      [w, 1],
      [held[w], -1],
    ]);
  const risk = builder.addRow("risk", -Infinity, form === "limit" ? variance : 0);
  for (const i of weights)
    for (let j = 0; j <= i; j++)
      builder.addRowHessian(risk, i, j, (2 * covariance(i, j)).toPrecision(digits));
  if (form === "deviation") {
    const deviation = builder.addVariable("deviation", { cost: price });
    builder.addRowHessian(risk, deviation, deviation, -2);
  }
  return { model: builder.build(), optimum: form === "limit" ? -1 - price * Math.sqrt(variance) : -1 };
}

/** Minimises a multiple of ‖A(x − planted)‖ plus a smaller linear term, so that the optimum is at the cone's apex. */
export function apex(seed, { optimum, isRow, size = 1 }) {
  const random = new Random(seed);
  const builder = new ModelBuilder();
  const planted = [random.integer(-3, 3), random.integer(-20, 20) / 7, random.integer(-20, 20) / 10];
  const x = planted.map((_, j) => builder.addVariable(`x${j}`, { lower: -9, upper: 9, integer: j === 0 }));
  const norm = builder.addVariable("norm", { cost: 2.3 });
  const residuals = planted.map((_, k) =>
    builder.addVariable(`r${k}`, { lower: -Infinity, cost: random.integer(-9, 9) / 10 }),
  );
  for (const [k, residual] of residuals.entries()) {
    const slopes = x.map((j) => size * (j === k ? 7 : 7 * random.integer(-2, 2) * Number(j < k)));
    const target =
      Number(slopes.reduce((sum, slope, j) => sum + slope * planted[j], 0).toPrecision(12)) +
      (k === 2 ? size : 0) / 10;
    builder.addRow(`fit${k}`, target, target, [...x.map((j) => [j, slopes[j]]), [residual, -1]]);
  }
  builder.addConstant(optimum);
  if (isRow) {
    const row = builder.addRow("cone", -Infinity, 0);
    for (const j of [norm, ...residuals]) builder.addRowHessian(row, j, j, j === norm ? -2 : 2);
  } else {
    const [first] = [norm, ...residuals].map((j) =>
      builder.addRow(`entry${j}`, -Infinity, Infinity, [[j, 1]]),
    );
    builder.addCone("cone", "second-order", first, [0, 0, 0, 0]);
  }
  return { model: builder.build(), optimum };
}
