import { expect, test } from "vitest";
import { problemOf } from "../../src/model/problem.ts";
import { impliedBounds } from "../../src/oracles/implied-bounds.ts";
import { lp } from "../exact/support.ts";

const upperBounds = (rows, rest = "") => [
  ...impliedBounds(problemOf(lp(`min\n a + b + c\nst\n${rows}\n${rest}\nend`))).upper,
];
const justAbove = (limit) => expect.toSatisfy((bound) => bound > limit && bound < limit * (1 + 1e-10));

test("infinite bounds are replaced along a chain of rows, rounded outward, and finite ones stay", () => {
  expect(upperBounds("a - 3 b <= 0\n 3 b + c <= 1", "bounds\n c <= 9")).toEqual([
    justAbove(1),
    justAbove(1 / 3),
    9,
  ]);
});

test("integrality plays no part, since the bounds must hold in the relaxation", () => {
  expect(upperBounds("2 a + 2 b + 2 c <= 3", "general\n a")).toEqual([1.5, 1.5, 1.5].map(justAbove));
});

test("a row that cannot be met does not keep the others from giving bounds", () => {
  expect(upperBounds("a <= -5\n b + c <= 2", "bounds\n a <= 1")).toEqual([1, justAbove(2), justAbove(2)]);
});
