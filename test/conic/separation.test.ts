import { expect, test } from "vitest";
import { ModelBuilder, sum } from "../../api/index.ts";
import { installSeparator } from "../../src/constraints/cones/separators.ts";
import { search } from "../support/search.ts";

/** The least of ‖x‖ − 5(x₀ + x₁) over two binaries, under rows ax₀ + bx₁ ≤ c that only a routine knows. */
function solved(...rows) {
  const builder = new ModelBuilder();
  const x = [builder.binary("x0"), builder.binary("x1")];
  const norm = builder.variable("norm", { lower: 0 });
  builder.cone("risk", "second-order", [norm, ...x]);
  const separated = rows.map(([a, b, upper]) => ({ index: [0, 1], values: [a, b], upper }));
  installSeparator("hidden", () => () => separated);
  return search(builder.minimise(norm.minus(sum(x).times(5))).build(), { separator: "hidden" });
}

test("a separation routine's rows bind", () => {
  expect(solved([1, 1, 1.5])).toMatchObject({ status: "optimal", objective: expect.closeTo(-4, 6) });
});

test("they alone can make a model infeasible", () => {
  expect(solved([0, 0, -1]).status).toBe("infeasible");
  expect(solved([-1, -1, -1], [1, 1, 0.5]).status).toBe("infeasible");
  expect(solved([-1, 1, -1], [1, -1, -1]).status).toBe("infeasible");
});
