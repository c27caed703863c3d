import { ModelBuilder, sum } from "../api/index.ts";
import type { Model } from "../src/model/model.ts";
import { Random } from "../src/model/random.ts";
import { normal } from "./papers/random.ts";
import { short } from "./scale/sketch.ts";

const FREE = { lower: -Infinity };

/** Logistic regression with a lasso penalty. log(1 + eᵐ) ≤ t is written as e⁻ᵗ + eᵐ⁻ᵗ ≤ 1. */
function logisticLoss(samples: number, features: number): Model {
  const random = new Random(samples + features);
  const builder = new ModelBuilder();
  const weights = Array.from({ length: features }, (_, j) => builder.variable(`w${j}`, FREE));
  const truth = weights.map((_, j) => (j % 4 === 0 ? normal(random) : 0));
  const sizes = weights.map((weight, j) => {
    const size = builder.variable(`size${j}`);
    for (const sign of [1, -1])
      builder.constrain(`size${j}_${1 + sign}`, sum([size, weight.times(sign)]).atLeast(0));
    return size;
  });
  const losses = Array.from({ length: samples }, (_, i) => {
    const row = weights.map(() => short(normal(random)));
    const label = Math.sign(row.reduce((score, value, j) => score + value * truth[j], normal(random)));
    const [loss, u, v] = ["loss", "u", "v"].map((name) => builder.variable(`${name}${i}`, FREE));
    const margin = weights.map((weight, j) => weight.times(-label * row[j]));
    builder.cone(`one${i}`, "exponential", [u, 1, loss.times(-1)]);
    builder.cone(`margin${i}`, "exponential", [v, 1, sum([...margin, loss.times(-1)])]);
    builder.constrain(`sum${i}`, sum([u, v]).atMost(1));
    return loss;
  });
  builder.minimise(sum([...losses, ...sizes]));
  return builder.build();
}

/** The portfolio with the least entropic value at risk, at 5% (Ahmadi-Javid and Fallah-Tafti). */
function entropicRisk(scenarios: number, assets: number): Model {
  const random = new Random(scenarios + assets);
  const builder = new ModelBuilder();
  const shares = Array.from({ length: assets }, (_, j) => builder.variable(`share${j}`));
  const exposures = shares.map(() => 0.5 + random.next());
  const [level, spread] = [builder.variable("level", FREE), builder.variable("spread")];
  const parts = Array.from({ length: scenarios }, (_, i) => {
    const market = normal(random);
    const losses = shares.map((share, j) =>
      share.times(short(0.01 * (exposures[j] * (market - 0.1) + 2 * normal(random)))),
    );
    const part = builder.variable(`part${i}`, FREE);
    builder.cone(`scenario${i}`, "exponential", [part, spread, sum([...losses, level.times(-1)])]);
    return part;
  });
  builder.constrain("mean", sum([...parts, spread.times(-1)]).atMost(0));
  builder.constrain("budget", sum(shares).equals(1));
  builder.minimise(sum([level, spread.times(short(-Math.log(0.05 * scenarios)))]));
  return builder.build();
}

const SIZES = [
  [100, 10],
  [500, 30],
  [2000, 50],
  [10_000, 20],
];

/** Continuous programs over exponential cones, by name. */
export const exponentialModels = new Map(
  Object.entries({ logistic: logisticLoss, entropic: entropicRisk }).flatMap(([name, make]) =>
    SIZES.map(([rows, columns]) => [`${name}-${rows}-${columns}`, () => make(rows, columns)] as const),
  ),
);
