/** Seeded convex models with expressions, far from the origin or from unit scale, whose optima are known in closed form. */
import { exp, log, ModelBuilder, power, sqrt, sum } from "../../api/index.ts";
import { Random } from "../../src/model/random.ts";

/** Convex functions f, each with its least value of f(u) − slope·u for a positive slope, and f⁻¹ where it rises. */
export const curves = {
  exp: { of: exp, least: (slope) => slope * (1 - Math.log(slope)), inverse: Math.log },
  quartic: {
    of: (u) => power(u, 4),
    least: (slope) => -3 * (slope / 4) ** (4 / 3),
    inverse: (v) => v ** 0.25,
  },
  log: {
    of: (u) => log(u.times(-1)).times(-1),
    least: (slope) => 1 + Math.log(slope),
    inverse: (v) => -Math.exp(-v),
  },
  root: { of: (u) => sqrt(u.times(-1)).times(-1), least: (slope) => -1 / (4 * slope) },
};

/**
 * Minimises f(x − n) − slope·(x − n) + (n − target)²/2 over a continuous x and an integer n, both moved by `shift`.
 * The `form` puts f in the objective, under an epigraph variable, or under a limit with no cost of its own.
 */
export function farModel(seed, { curve, form = "objective", shift = 0, slope = 1, scale = 1, rowScale = 1 }) {
  const random = new Random(seed);
  const { of, least, inverse } = curves[curve];
  const [price, target] = [(slope * random.integer(11, 40)) / 10, random.integer(-25, 25) / 10];
  const builder = new ModelBuilder();
  const box = (centre, reach) => (seed % 2 === 0 ? { lower: centre - reach, upper: centre + reach } : {});
  const x = builder.variable("x", box(3 * shift, 1e9)).minus(3 * shift);
  const n = builder.integer("n", box(-shift, 5)).plus(shift);
  const u = x.minus(n);
  const rest = sum([u.times(-price), power(n.minus(target), 2).times(0.5)]);
  const whole = (Math.round(target) - target) ** 2 / 2;
  if (form === "objective") builder.minimise(of(u).plus(rest).times(scale));
  else {
    const height = form === "epigraph" ? builder.variable("height") : price;
    builder.constrain("curve", of(u).minus(height).times(rowScale).atMost(0));
    builder.minimise((form === "epigraph" ? rest.plus(height) : rest).times(scale));
  }
  const optimum = scale * (whole + (form === "limit" ? -price * inverse(price) : least(price)));
  return { model: builder.build(), optimum };
}
