import { expect, test } from "vitest";
import { exp, ModelBuilder } from "../../api/index.ts";
import { binaryProductNote } from "../../src/presolve/binary-products.ts";

test("a refusal names the binary of a product, where there is one", () => {
  const builder = new ModelBuilder();
  const [x, y, on] = [builder.variable("x"), builder.variable("y"), builder.binary("on")];
  builder.constrain("switched", x.times(on).atMost(1));
  builder.constrain("plain", x.times(y).plus(on.squared()).atMost(1));
  builder.constrain("added", exp(x).plus(on.times(2)).atMost(1));
  builder.minimise(on.times(exp(y)));
  const model = builder.build();
  const named = expect.stringContaining('product with the binary "on"');
  expect([0, 1, 2, undefined].map((row) => binaryProductNote(model, row))).toEqual([named, "", "", named]);
});
