import { exp, ModelBuilder, sum } from "../../api/index.ts";
import { Random } from "../../src/model/random.ts";

/**
 * Binaries under a knapsack, with what presolve removes (a slack, a copy, a repeated row), and one further constraint:
 * none, a ball of the given squared radius, or a limit on a sum of exponentials. `optimum` enumerates them.
 */
export function knapsack(seed, n, further = "none", limit = n) {
  const random = new Random(seed);
  const draw = (least, most) => Array.from({ length: n }, () => random.integer(least, most));
  const [profit, weight, curve] = [draw(10, 60), draw(5, 40), draw(1, 6)];
  const forms = [draw(-2, 3), draw(-3, 2), draw(0, 2)];
  const capacity = Math.floor(weight.reduce((a, b) => a + b) / 2) + 0.5;
  const builder = new ModelBuilder();
  const x = profit.map((_, j) => builder.variable(`x${j}`, { lower: 0, upper: 1, integer: true }));
  const dot = (row) => sum(row.map((entry, j) => x[j].times(entry)));
  const [slack, load] = ["slack", "load"].map((name) => builder.variable(name, { lower: 0 }));
  builder.constrain("load-row", dot(weight).minus(load).equals(0));
  builder.constrain("room-row", load.plus(slack).equals(capacity));
  builder.constrain(
    "again-row",
    dot(weight)
      .times(2)
      .atMost(2 * capacity + 3),
  );
  const lengths = forms.map(dot);
  if (further === "ball")
    builder.constrain("ball-row", sum(lengths.map((form) => form.times(form))).atMost(limit));
  if (further === "exp")
    builder.constrain("exp-row", sum(lengths.map((form) => exp(form.times(0.25)))).atMost(limit));
  builder.minimise(
    dot(profit)
      .times(-1)
      .plus(sum(x.map((z, j) => z.times(z).times(curve[j])))),
  );

  const optimum = (allows = () => true) => {
    let best = Infinity;
    for (let mask = 0; mask < 2 ** n; mask++) {
      const at = (row) => row.reduce((total, entry, j) => total + entry * ((mask >> j) & 1), 0);
      const each = { none: () => 0, ball: (t) => t * t, exp: (t) => Math.exp(t / 4) }[further];
      const size = forms.reduce((total, row) => total + each(at(row)), 0);
      if (at(weight) <= capacity && size <= limit && allows(at))
        best = Math.min(best, at(curve) - at(profit));
    }
    return best;
  };
  return { model: builder.build(), optimum };
}

/** The integer point nearest to a fractional one, within a thin slab through that, written as a quadratic row. */
export function slab(seed, n) {
  const random = new Random(seed);
  const target = Array.from({ length: n }, () => random.integer(-9, 9) / 20);
  const normal = target.map((value) => Math.sign(value || 1) * random.integer(3, 19));
  const through = normal.reduce((total, entry, j) => total + entry * target[j], 0);
  const builder = new ModelBuilder();
  const x = target.map((_, j) => builder.integer(`x${j}`, { lower: -1, upper: 1 }));
  const height = sum(x.map((variable, j) => variable.times(normal[j]))).minus(Math.round(through));
  builder.constrain("slab", height.squared().atMost(0.5));
  builder.minimise(sum(x.map((variable, j) => variable.minus(target[j]).squared())));

  const distance = (point) => point.reduce((total, value, j) => total + (value - target[j]) ** 2, 0);
  const enumerate = () => {
    let best = Infinity;
    for (let code = 0; code < 3 ** n; code++) {
      const point = target.map((_, j) => (Math.floor(code / 3 ** j) % 3) - 1);
      if (point.reduce((total, value, j) => total + value * normal[j], 0) === Math.round(through))
        best = Math.min(best, distance(point));
    }
    return best;
  };
  return { model: builder.build(), enumerate, nearest: distance(target.map(() => 0)) };
}
