import { type ExpressionGraph, Op } from "../../model/nonlinear/graph.ts";
import type { ColumnBounds } from "../../model/sparse.ts";

export type ValueRange = readonly [least: number, most: number];

const EVERYTHING: ValueRange = [-Infinity, Infinity];

/**
 * The values that each node can take within the box, where it has one. Each end that is not whole moves outward by the
 * share `rounding` of itself. Signs are best read without that, and bounds need it.
 */
export function rangesOf(
  { operations, first, second, constants }: ExpressionGraph,
  box: ColumnBounds,
  rounding = 0,
): ValueRange[] {
  const ranges: ValueRange[] = [];
  const outward = (end: number, side: number) =>
    Number.isSafeInteger(end) || !Number.isFinite(end) ? end : end + side * rounding * Math.abs(end);
  operations.forEach((code, k) => {
    const [a, b] = [first[k], second[k]];
    let range = EVERYTHING;
    if (code === Op.constant) range = [constants.values[a], constants.values[a]];
    else if (code === Op.variable) range = [box.lower[a], box.upper[a]];
    else if (code === Op.multiply && a === b) range = power(ranges[a], 2);
    else if (code !== Op.output) range = rangeOfOperation(code, ranges[a], ranges[b]);
    ranges.push(range[0] <= range[1] ? [outward(range[0], -1), outward(range[1], 1)] : EVERYTHING);
  });
  return ranges;
}

export function rangeOfOperation(code: number, a: ValueRange, b = EVERYTHING): ValueRange {
  const rising = (f: (u: number) => number, from = -Infinity): ValueRange => [
    f(Math.max(a[0], from)),
    f(a[1]),
  ];
  switch (code) {
    case Op.add:
      return [a[0] + b[0], a[1] + b[1]];
    case Op.subtract:
      return [a[0] - b[1], a[1] - b[0]];
    case Op.multiply:
      return product(a, b);
    case Op.divide:
      return product(a, reciprocal(b));
    case Op.power:
      return power(a, (b[0] + b[1]) / 2);
    case Op.negate:
      return [-a[1], -a[0]];
    case Op.abs:
      return magnitude(a);
    case Op.sqrt:
      return rising(Math.sqrt, 0);
    case Op.exp:
      return rising(Math.exp);
    case Op.log:
      return rising(Math.log, 0);
    case Op.sin:
      return wave(Math.sin, a, Math.PI / 2);
    case Op.cos:
      return wave(Math.cos, a, 0);
    default:
      return rising(code === Op.atan ? Math.atan : Math.tanh);
  }
}

function product(a: ValueRange, b: ValueRange): ValueRange {
  const corners = a.flatMap((u) => b.map((v) => (u === 0 || v === 0 ? 0 : u * v)));
  return [Math.min(...corners), Math.max(...corners)];
}

function reciprocal([least, most]: ValueRange): ValueRange {
  if (least < 0 && most > 0) return EVERYTHING;
  return [most === 0 ? -Infinity : 1 / most, least === 0 ? Infinity : 1 / least];
}

function magnitude([least, most]: ValueRange): ValueRange {
  return [Math.max(least, -most, 0), Math.max(-least, most)];
}

function power(base: ValueRange, exponent: number): ValueRange {
  if (exponent < 0) return reciprocal(power(base, -exponent));
  const [least, most] = exponent % 2 === 0 ? magnitude(base) : base;
  return [(Number.isInteger(exponent) ? least : Math.max(least, 0)) ** exponent, most ** exponent];
}

/** For a sine or cosine that has a crest at `crest`. */
function wave(f: (u: number) => number, [least, most]: ValueRange, crest: number): ValueRange {
  const holds = (at: number) => at + 2 * Math.PI * Math.ceil((least - at) / (2 * Math.PI)) <= most;
  return [
    holds(crest + Math.PI) ? -1 : Math.min(f(least), f(most)),
    holds(crest) ? 1 : Math.max(f(least), f(most)),
  ];
}
