import { expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { Kinks } from "../../src/search/heuristics/kinks.ts";

test("selecting among kinks finds the point that walking through them in order does", () => {
  const random = new Random(1);
  const kinks = new Kinks(30);
  for (let trial = 0; trial < 2000; trial++) {
    const all = Array.from({ length: random.integer(0, 30) }, () => [
      random.integer(1, 12),
      random.integer(1, 4),
    ]);
    const first = -random.integer(1, 50);
    const end = trial % 2 ? 13 : Infinity;
    for (const [position, rise] of all) kinks.add(position, rise);
    let [slope, expected] = [first, 0];
    for (const [position, rise] of all.sort((a, b) => a[0] - b[0]))
      if (slope < 0) [slope, expected] = [slope + rise, position];
    expect(kinks.minimiser(first, end)).toBe(slope < 0 && end < Infinity ? end : expected);
  }
});
