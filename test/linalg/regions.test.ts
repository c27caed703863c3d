import { afterEach, expect, test, vi } from "vitest";
import { Instance } from "../../src/core/instance.ts";
import { RegionHandle } from "../../src/core/region.ts";
import { ModelBuilder } from "../../src/model/builder.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { noLimits } from "../../src/oracles/oracle.ts";
import { oracleNamed } from "../../src/oracles/registry.ts";
import { DualProofBuilder } from "../../src/search/conflicts/dual-proof-builder.ts";
import { NodeDomain } from "../../src/search/domain.ts";
import { plantedProgram } from "../oracles/planted.ts";
import { dot, problemFrom } from "../search/cuts-sets.ts";
import { search } from "../support/search.ts";

afterEach(() => vi.restoreAllMocks());

test("regions that grow in turn and end in any order keep their contents, and give all their room back", () => {
  const instance = new Instance(0, {});
  const random = new Random(3);
  const first = new RegionHandle(0, instance);
  first.release();
  const live = [];
  const end = ({ region, arrays }) => {
    for (const { view, mark } of arrays) expect(view.every((byte) => byte === mark)).toBe(true);
    region.release();
  };
  for (let step = 0; step < 4000; step++) {
    const choice = random.next();
    const k = random.integer(0, Math.max(live.length - 1, 0));
    if (live.length === 0 || choice < 0.1) live.push({ region: new RegionHandle(0, instance), arrays: [] });
    else if (choice < 0.19) end(live.splice(k, 1)[0]);
    else {
      const { region, arrays } = live[k];
      const length = Math.floor(2 ** (14 * random.next())) - 1;
      const mark = step % 251;
      arrays.push({ view: region.bytes(region.allocate(length), length).fill(mark), mark });
    }
  }
  live.forEach(end);
  const last = new RegionHandle(0, instance);
  expect(last.address).toBe(first.address);
  expect(last.allocate(2 ** 24)).toBe(first.address + 32);
});

test("a released object refuses every call, and leaves its neighbours alone", () => {
  const problem = problemFrom({ integers: 1, lower: [0], upper: [5], rows: [] });
  const [released, kept] = [new NodeDomain(problem, 1e-6, true), new NodeDomain(problem, 1e-6, true)];
  released.region.release();
  const successor = new NodeDomain(problem, 1e-6, true);
  expect(() => released.fix(0, 1)).toThrow("used after its release");
  kept.fix(0, 2);
  expect([kept.lower[0], successor.lower[0], successor.upper[0]]).toEqual([2, 0, 5]);
});

test("the checked build stops a read of a released array", () => {
  const instance = new Instance(0, {});
  const [gone, region] = [new RegionHandle(0, instance), new RegionHandle(0, instance)];
  const stale = gone.put(new Int32Array(2));
  const matrix = region.exports.newMatrix(region.address, 1, 0, stale, stale, stale);
  gone.release();
  expect(() => region.exports.Region$newDomain(region.address, matrix, matrix)).toThrow("outside an array");
});

test("an oracle keeps its own limits when a callback solves with another", () => {
  const settings = resolveSettings({ "barrier-start": "off" });
  const [outer, inner] = [1, 2].map((seed) => plantedProgram(seed, 60, 70, 0));
  const [oracle, other] = [outer, inner].map(({ program }) =>
    oracleNamed("simplex").create(program, settings),
  );
  let calls = 0;
  const interrupted = () => {
    calls++;
    other.solve({ cutoff: -1e30, iterations: 1, interrupted: () => true });
    return false;
  };
  expect(oracle.solve({ ...noLimits, interrupted })).toBe("optimal");
  expect(oracle.bound).toBeCloseTo(outer.optimum, 4);
  expect(calls).toBeGreaterThan(0);
});

test.each(["active-set", "simplex"])(
  "%s searches the same tree in the domain's instance and in another",
  (oracle) => {
    // Equations with a planted solution and wide coefficients, which take many nodes and conflicts.
    const random = new Random(5);
    const planted = Array.from({ length: 18 }, () => random.integer(0, 1));
    const builder = new ModelBuilder();
    for (const [j, value] of planted.entries()) {
      builder.addVariable(`x${j}`, { lower: 0, upper: 1, integer: true });
      builder.addCost(j, value ? 1 : -1);
    }
    for (let i = 0; i < 3; i++) {
      const values = planted.map(() => random.integer(1, 999));
      builder.addRow(`r${i}`, dot(values, planted), dot(values, planted));
      for (const [j, value] of values.entries()) builder.addCoefficient(i, j, value);
    }
    const run = () => {
      const { values, bound, counters } = search(builder.build(), { oracle });
      return { values: [...values], bound, counters };
    };
    const inPlace = vi.spyOn(DualProofBuilder.prototype, "writeInPlace");
    const together = run();
    expect(together.values).toEqual(planted);
    expect(inPlace).toHaveBeenCalled();

    inPlace.mockClear();
    vi.spyOn(Instance, "withRoomFor").mockImplementation((bytes) => new Instance(bytes, {}));
    expect(run()).toEqual(together);
    expect(inPlace).not.toHaveBeenCalled();
  },
);

test("an oracle's program shows the bounds that it took inside the core", () => {
  const problem = problemFrom({ integers: 2, lower: [0, 0], upper: [5, 700], rows: [] });
  const domain = new NodeDomain(problem, 1e-6, true);
  const oracle = oracleNamed("simplex").create(problem, resolveSettings());
  domain.fix(1, 3);
  domain.passChanges(oracle);
  expect([...oracle.program.lower, ...oracle.program.upper]).toEqual([0, 3, 5, 3]);
  domain.undo(0);
  domain.passChanges(oracle);
  oracle.setBounds(0, 1, 2);
  expect([...oracle.program.lower, ...oracle.program.upper]).toEqual([1, 0, 2, 700]);
});
