/** Applications as modellers write them. Each is feasible, and has about the given number of variables. */
import type { LinearTerm } from "../../src/model/builder.ts";
import type { Model } from "../../src/model/model.ts";
import { repeat } from "../hunt/dice.ts";
import { FREE, Sketch, short, times } from "./sketch.ts";

const STYLES = 6;
const INDUSTRIES = 24;

/** A variable for the portfolio's exposure to each factor. An asset has every style and one industry. */
function exposures(s: Sketch, weights: number[]): number[] {
  const terms = repeat(STYLES + INDUSTRIES, (): LinearTerm[] => []);
  for (const x of weights) {
    for (let k = 0; k < STYLES; k++) terms[k].push([x, s.normal(0.5)]);
    terms[STYLES + s.random.integer(0, INDUSTRIES - 1)].push([x, 1]);
  }
  return terms.map((row) => {
    const exposure = s.real(FREE);
    s.equal(0, row, times(-1, [exposure]));
    return exposure;
  });
}

/** Mean and variance under a factor model, with a limit on the holdings and a least size for each. */
function portfolio(s: Sketch, variables: number): void {
  const assets = Math.ceil(variables / 2);
  const limit = Math.max(10, Math.round(Math.sqrt(assets)));
  const weights = repeat(assets, () => s.square(s.real(0, 1, -s.uniform(0, 0.1)), s.uniform(0.2, 1)));
  const held = repeat(assets, () => s.binary());
  for (const [k, x] of weights.entries()) s.switched(x, held[k], short(0.3 / limit), short(4 / limit));
  for (const exposure of exposures(s, weights)) s.square(exposure, s.uniform(0.1, 0.5));
  s.equal(1, times(1, weights));
  s.atMost(limit, times(1, held));
}

/** Trades with a least size and a fee, under a limit on the variance, which is a quadratic row. */
function rebalance(s: Sketch, variables: number): void {
  const assets = Math.ceil(variables / 5);
  // The active weights are in units of an average holding. Those of today have a bias, which the trades must remove.
  const active = repeat(assets, () => {
    const x = s.real(-1, 3, -s.normal(0.02));
    const trades = repeat(2, () => s.real(0, Infinity, 0.004));
    const used = repeat(2, () => s.binary(0.002));
    for (const k of [0, 1]) s.switched(trades[k], used[k], 0.2, 2);
    s.atMost(1, times(1, used));
    s.equal(s.uniform(-0.4, 0.5), times(1, [x, trades[1]]), times(-1, [trades[0]]));
    return x;
  });
  s.equal(0, times(1, active));
  const risk = s.atMost(0.4 * assets);
  for (const j of [...active, ...exposures(s, active)])
    s.builder.addRowHessian(risk, j, j, s.uniform(0.5, 1.5));
}

/** A plant that turns one way or the other by the sign of its first state, in big-M form, follows a reference. */
function control(s: Sketch, variables: number): void {
  const [cos, sin, big] = [0.4, 0.69, 10];
  let state = [s.real(2, 2), s.real(-1, -1)];
  for (let t = 0; t < variables / 5; t++) {
    const [input, mode] = [s.square(s.real(-1, 1), 0.1), s.binary()];
    const next = [1.5 * Math.sin(t / 7), 0].map((target) => s.square(s.real(-big, big), 1, short(target)));
    s.atMost(0, times(1, [state[0]]), times(-big, [mode]));
    s.atLeast(-big, times(1, [state[0]]), times(-big, [mode]));
    const gust = s.square(s.real(-0.1, 0.1), 5);
    const drift = [s.normal(0.1), s.normal(0.1)];
    for (const [on, turn] of [-sin, sin].entries()) {
      const laws = [
        [...times(cos, [state[0]]), ...times(-turn, [state[1]]), ...times(1, [gust])],
        [...times(turn, [state[0]]), ...times(cos, [state[1]]), ...times(1, [input])],
      ];
      const [slack, factor] = on ? [3 * big, 3 * big] : [0, -3 * big];
      for (const [k, law] of laws.entries()) {
        s.atMost(drift[k] + slack, law, times(-1, [next[k]]), times(factor, [mode]));
        s.atLeast(drift[k] - slack, law, times(-1, [next[k]]), times(-factor, [mode]));
      }
    }
    state = next;
  }
}

/** A generator that is off or above its least load, and a battery, meet a load over a long horizon. */
function storage(s: Sketch, variables: number): void {
  let [charge, wasOn] = [s.real(20, 20), s.binary()];
  for (let t = 0; t < variables / 5; t++) {
    const [power, on, start] = [s.square(s.real(0, 6, 1), 0.2), s.binary(0.8), s.real(0, 1, 2)];
    const [flow, next] = [s.square(s.real(-3, 3), 0.05), s.square(s.real(0, 40), 0.002, 20)];
    s.switched(power, on, 2, 6);
    s.atLeast(0, times(1, [start, wasOn]), times(-1, [on]));
    s.equal(2.2 + 1.5 * Math.sin(t / 4) + s.uniform(-0.5, 0.5), times(1, [power, flow]));
    s.equal(0, times(1, [next, flow]), times(-0.995, [charge]));
    [charge, wasOn] = [next, on];
  }
  s.atLeast(20, times(1, [charge]));
}

/** Unit commitment over a day, with ramps, least times up and a reserve. */
function commitment(s: Sketch, variables: number): void {
  const HOURS = 24;
  const units = repeat(Math.ceil(variables / 3 / HOURS), () => {
    const most = Math.round(s.uniform(50, 400));
    const [least, ramp, up] = [Math.round(0.3 * most), Math.round(0.4 * most), s.random.integer(2, 5)];
    const [price, curve, idle] = [s.uniform(15, 30), s.uniform(0.002, 0.02), s.uniform(1, 3) * most];
    const power = repeat(HOURS, () => s.square(s.real(0, most, price), curve));
    const [on, start] = [idle, 4 * idle].map((cost) => repeat(HOURS, () => s.binary(cost)));
    for (let t = 0; t < HOURS; t++) {
      s.switched(power[t], on[t], least, most);
      s.atMost(0, times(1, start.slice(Math.max(0, t - up + 1), t + 1)), times(-1, [on[t]]));
      if (t === 0) continue;
      s.atLeast(0, times(1, [start[t], on[t - 1]]), times(-1, [on[t]]));
      for (const sign of [1, -1]) s.atMost(ramp, times(sign, [power[t]]), times(-sign, [power[t - 1]]));
    }
    return { most, power, on };
  });
  const capacity = units.reduce((sum, { most }) => sum + most, 0);
  for (let t = 0; t < HOURS; t++) {
    const load = capacity * (0.55 - 0.25 * Math.cos((2 * Math.PI * t) / HOURS));
    s.equal(
      load,
      units.map(({ power }) => [power[t], 1]),
    );
    s.atLeast(
      1.1 * load,
      units.map(({ most, on }) => [on[t], most]),
    );
  }
}

/** The pairs of neighbours in a square grid. */
function gridEdges(side: number): [number, number][] {
  return repeat(side * side, (k) => [
    ...(k % side > 0 ? [[k - 1, k] as [number, number]] : []),
    ...(k >= side ? [[k - side, k] as [number, number]] : []),
  ]).flat();
}

/** A sparse and smooth image from a noisy one, with a price on each pixel that is not zero. */
function denoise(s: Sketch, variables: number): void {
  const side = Math.round(Math.sqrt(variables / 2));
  const pixels = repeat(side * side, (k) => {
    const signal = Math.max(0, 4 * Math.sin((k % side) / 3) * Math.sin(k / side / 4) - 2);
    const x = s.square(s.real(-5, 5), 1, short(signal + s.normal(0.4)));
    s.switched(x, s.binary(0.25), -5, 5);
    return x;
  });
  for (const [a, b] of gridEdges(side))
    s.builder.addHessian(s.square(pixels[a], 0.5), s.square(pixels[b], 0.5), -1);
}

/** Least squares with residual variables, a ridge and a price on each feature. A feature is in 40 samples. */
function regression(s: Sketch, variables: number): void {
  const samples = repeat(Math.ceil(variables / 5), () => ({ terms: [] as LinearTerm[], y: s.normal(0.5) }));
  for (let j = 0; j < 0.4 * variables; j++) {
    const [beta, truth] = [s.square(s.real(FREE), 0.5), j % 40 === 0 ? s.uniform(1, 2) : 0];
    s.switched(beta, s.binary(4), -5, 5);
    for (const i of new Set(repeat(40, () => s.random.integer(0, samples.length - 1)))) {
      const value = s.normal();
      samples[i].terms.push([beta, value]);
      samples[i].y += truth * value;
    }
  }
  for (const { terms, y } of samples) s.equal(y, terms, times(1, [s.square(s.real(FREE), 1)]));
}

/** Which arcs of a grid to build, with congestion, so that scattered sources serve the other nodes. */
function network(s: Sketch, variables: number): void {
  const side = Math.round(Math.sqrt(variables / 8)) + 1;
  const balances = repeat(side * side, (): LinearTerm[] => []);
  for (const [from, to] of gridEdges(side).flatMap((edge) => [edge, edge.toReversed()])) {
    const flow = s.square(s.real(0, Infinity, s.uniform(1, 3)), s.uniform(0.05, 0.3));
    s.switched(flow, s.binary(s.uniform(10, 40)), 0, 60);
    balances[from].push([flow, -1]);
    balances[to].push([flow, 1]);
  }
  for (const [k, terms] of balances.entries()) {
    if ((k % side) % 5 === 0 && Math.floor(k / side) % 5 === 0) s.atLeast(-120, terms);
    else s.equal(s.random.integer(0, 4), terms);
  }
}

/** Sites with capacities along a ring, and customers who split their demand among the eight nearest. */
function facilities(s: Sketch, variables: number): void {
  const sites = repeat(Math.max(8, Math.ceil(variables / 41)), () => ({
    open: s.binary(s.uniform(100, 300)),
    served: [] as LinearTerm[],
  }));
  for (let customer = 0; customer < 5 * sites.length; customer++) {
    const demand = s.random.integer(5, 35);
    const shares = repeat(8, (k) => {
      const { open, served } = sites[(Math.floor(customer / 5) + k) % sites.length];
      const share = s.square(s.real(0, 1), short(demand * (s.uniform(0.5, 2) + Math.abs(k - 3.5))));
      s.switched(share, open, 0, 1);
      served.push([share, demand]);
      return share;
    });
    s.equal(1, times(1, shares));
  }
  for (const { open, served } of sites) s.atMost(0, served, times(-350, [open]));
}

/** Lot sizes of many items that share a capacity, with set-up times and a rising cost of production. */
function lots(s: Sketch, variables: number): void {
  const PERIODS = 20;
  const items = Math.ceil(variables / 3 / PERIODS);
  const loads = repeat(PERIODS, (): LinearTerm[] => []);
  for (let item = 0; item < items; item++) {
    const [setup, holding, curve] = [s.uniform(100, 500), s.uniform(0.5, 2), s.uniform(0.002, 0.02)];
    let stock = s.real(0, 0);
    for (const load of loads) {
      const [made, isSetUp, left] = [
        s.square(s.real(), curve),
        s.binary(setup),
        s.real(0, Infinity, holding),
      ];
      s.switched(made, isSetUp, 0, 600);
      s.equal(s.random.integer(0, 100), times(1, [stock, made]), times(-1, [left]));
      load.push([made, 1], [isSetUp, 10]);
      stock = left;
    }
  }
  for (const load of loads) s.atMost(85 * items, load);
}

/** Four weeks of three shifts in wards of twelve, with rules on rest and the squares of what is not covered. */
function shifts(s: Sketch, variables: number): void {
  const [DAYS, STAFF] = [28, 12];
  for (let ward = 0; ward < Math.round(variables / (3 * DAYS * (STAFF + 1))) || ward === 0; ward++) {
    const staff = repeat(STAFF, () =>
      repeat(DAYS, () => repeat(3, () => s.binary(s.random.integer(0, 4) / 10))),
    );
    for (const days of staff) {
      for (const [d, day] of days.entries()) {
        s.atMost(1, times(1, day));
        if (d > 0) s.atMost(1, times(1, [days[d - 1][2], day[0], day[1]]));
        if (d >= 5) s.atMost(5, times(1, days.slice(d - 5, d + 1).flat()));
      }
      s.equal(s.random.integer(16, 20), times(1, days.flat()));
    }
    for (let slot = 0; slot < 3 * DAYS; slot++) {
      const present = staff.map((days) => days[Math.floor(slot / 3)][slot % 3]);
      s.equal(s.random.integer(1, 4), times(1, [...present, s.square(s.real(FREE), 1)]));
    }
  }
}

/** Controlled tabular adjustment: each sensitive cell moves far enough up or down, and the totals stay. */
function tables(s: Sketch, variables: number): void {
  const side = Math.round(Math.sqrt(variables / 1.15));
  const cells = repeat(side * side, () => {
    const value = s.random.integer(20, 200);
    const change = s.square(s.real(-value, value), short(1 / value));
    if (s.random.next() >= 0.15) return change;
    const [isUp, level] = [s.binary(), Math.ceil(value / 5)];
    s.atLeast(-value, times(1, [change]), times(-value - level, [isUp]));
    s.atMost(-level, times(1, [change]), times(-value - level, [isUp]));
    return change;
  });
  for (let k = 0; k < side; k++) {
    const column = repeat(side, (i) => cells[i * side + k]);
    for (const line of [cells.slice(k * side, (k + 1) * side), column]) s.equal(0, times(1, line));
  }
}

const GENERATORS = {
  portfolio,
  rebalance,
  control,
  storage,
  commitment,
  denoise,
  regression,
  network,
  facilities,
  lots,
  shifts,
  tables,
};

export type Family = keyof typeof GENERATORS;
export const FAMILIES = Object.keys(GENERATORS) as Family[];

export function generate(family: Family, variables: number, seed: number): Model {
  const sketch = new Sketch(seed);
  GENERATORS[family](sketch, variables);
  return sketch.build();
}
