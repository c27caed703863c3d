// @module-tag slow
import { expect, test } from "vitest";
import { fuzzCase, fuzzTargets } from "../../bench/fuzz/targets.ts";
import { Random } from "../../src/model/random.ts";

const targets = fuzzTargets();

test.each(targets)("$name: the samples are accepted, and their mutants accepted or refused", (target) => {
  for (const sample of target.samples) expect(target.accepts(Buffer.from(sample), new Random(1))).toBe(true);
  const outcomes = Array.from({ length: 400 }, (_, number) => fuzzCase([target], 7, number).run());
  expect(new Set(outcomes)).toEqual(new Set([true, false]));
});
