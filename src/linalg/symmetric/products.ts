// Products of dense square matrices, stored by rows.
import { FactorMemory } from "../factors/memory.ts";

/** target = a · bᵀ, where both have `order` rows of `width` entries, at most as many. */
export function multiplyTransposed(
  target: Float64Array,
  a: Float64Array,
  b: Float64Array,
  order: number,
  width: number,
): void {
  FactorMemory.borrow(24 * order * order, (memory) => {
    const result = memory.doubles(order * order).fill(0);
    const [left, right] = [a, b].map(
      (each) => memory.copyOfDoubles(each.subarray(0, order * width)).byteOffset,
    );
    memory.kernels.addRowProducts(result.byteOffset, order, left, order, right, order, width, width);
    target.set(result);
  });
}
