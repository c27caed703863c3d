import { ModelBuilder, parseModel, sum } from "../../api/index.ts";

const lp = (text) => parseModel(text, "lp").model;
const FREE = { lower: -Infinity };

/** Minimises t, where `entries` of a cone put it above a function of x, and x + z ≥ least for a binary z of cost 1. */
function above(kind, entries, least, whole, weights?) {
  const builder = new ModelBuilder();
  const [t, x] = [builder.variable("t", FREE), builder.variable("x", FREE)];
  const z = whole ? builder.integer("z", { upper: 1 }) : builder.variable("z", { upper: 1 });
  builder.cone("cone", kind, entries(t, x), weights);
  builder.constrain("least", sum([x, z]).atLeast(least));
  // So that t stays in the cone, and does not move into the objective.
  builder.constrain("idle", sum([t, x]).atLeast(-1));
  builder.minimise(sum([t, z]));
  return builder.build();
}

const epigraph = (kind, entries, f, sizes, weights?) => ({
  sizes,
  make: (size, whole) => ({
    model: above(kind, entries, size, whole, weights),
    optimum: f(size - 1) + 1,
  }),
});

const general = (whole, names) => (whole ? `general\n ${names}\n` : "");
const square = (x) => x * x;
const LARGE = [30, 2e3, 3e4, 1e6, 1e8];

/** Models with known optima, whose solutions are as far from one as `size` makes them. */
export const families = {
  rotated: epigraph("rotated", (t, x) => [t, 0.5, x], square, LARGE),
  "rotated in disguise": epigraph(
    "second-order",
    (t, x) => [sum([t, 1]), sum([t, -1]), x.times(2)],
    square,
    LARGE.slice(0, -1),
  ),
  exponential: epigraph("exponential", (t, x) => [t, 1, x], Math.exp, [5, 15, 21, 30, 45]),
  cube: epigraph(
    "power",
    (t, x) => [t, 1, x],
    (x) => x ** 3,
    [10, 1e3, 1e5],
    [1, 2],
  ),
  "power mean": epigraph("power-mean", (t, x) => [t, 1, x], square, LARGE, [1, 1]),
  matrix: epigraph("semidefinite", (t, x) => [t, x, 1], square, LARGE),
  "quadratic row": {
    sizes: LARGE,
    make: (size, whole) => ({
      model: lp(
        `min\n y + z\nst\n - y + [ x^2 ] <= 0\n x + z >= ${size}\n y + x >= 0\nbounds\n x <= ${30 * size}\n y <= ${1e3 * size ** 2}\n z <= 1\n${general(whole, "z")}end`,
      ),
      optimum: square(size - 1) + 1,
    }),
  },
  "several squares": {
    sizes: [10, 1e3, 1e5],
    make(size, whole) {
      const builder = new ModelBuilder();
      const weights = [1, 2, 3, 6];
      const x = weights.map((_, j) => (whole ? builder.integer(`x${j}`) : builder.variable(`x${j}`)));
      const t = weights.map((_, j) => builder.variable(`t${j}`));
      for (const j of weights.keys()) builder.cone(`cone${j}`, "rotated", [t[j], 0.5, x[j]]);
      builder.constrain("total", sum(x).atLeast(12 * size));
      builder.constrain("idle", sum([...t, x[0]]).atLeast(1));
      builder.minimise(sum(t.map((square, j) => square.times(weights[j]))));
      return { model: builder.build(), optimum: 72 * size ** 2 };
    },
  },
  "nearly a ray": {
    sizes: [1e2, 1e4, 1e6, 1e9],
    make: (size, whole) => ({
      model: lp(
        `min\n - x + ${1 / size} y\nst\n - y + [ x^2 ] <= 0\n x + y >= 1\nbounds\n x free\n${general(whole, "x")}end`,
      ),
      optimum: -size / 4,
    }),
  },
  logarithm: {
    sizes: [1e-2, 1e4, 1e9, 1e14],
    make(size, whole) {
      const builder = new ModelBuilder();
      const [t, x] = [builder.variable("t", FREE), builder.variable("x", FREE)];
      const z = whole ? builder.integer("z", { upper: 1 }) : builder.variable("z", { upper: 1 });
      builder.cone("cone", "exponential", [x, 1, t]);
      builder.constrain("most", sum([x, z.times(-size)]).atMost(size));
      builder.minimise(sum([t.times(-1), z.times(0.25)]));
      return { model: builder.build(), optimum: 0.25 - Math.log(2 * size) };
    },
  },
  "far ball": {
    sizes: [1e2, 1e4, 1e6, 1e8],
    make(size, whole) {
      const builder = new ModelBuilder();
      const [x, y] = [
        whole ? builder.integer("x", FREE) : builder.variable("x", FREE),
        builder.variable("y", FREE),
      ];
      builder.cone("cone", "second-order", [5, sum([x, -size]), sum([y, size])]);
      builder.minimise(sum([x.times(3), y.times(4), size]));
      return { model: builder.build(), optimum: -25 };
    },
  },
  "zero at the apex": {
    sizes: [1e-4, 1, 1e3],
    make(size, whole) {
      const builder = new ModelBuilder();
      const [t, y] = [builder.variable("t", FREE), builder.variable("y", FREE)];
      const x = whole ? builder.integer("x", FREE) : builder.variable("x", FREE);
      builder.cone("cone", "second-order", [t, sum([x, y, -3]), sum([x, y.times(-2)])]);
      builder.minimise(t.times(size));
      return { model: builder.build(), optimum: 0 };
    },
  },
};
