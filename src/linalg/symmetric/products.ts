// Products of dense square matrices, stored by rows.
import { FactorMemory } from "../factors/memory.ts";

/** Up to this share of nonzeros, adding up rows beats the blocked product. */
const SPARSE = 0.2;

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

/** target = (v · b)ᵀ = b · v, for symmetric v and b. The zeros of v cost nothing. */
export function multiplyBySparse(
  target: Float64Array,
  b: Float64Array,
  v: Float64Array,
  order: number,
): void {
  let nonzeros = 0;
  for (let k = 0; k < order * order; k++) if (v[k] !== 0) nonzeros++;
  if (nonzeros > SPARSE * order * order) {
    multiplyTransposed(target, b, v, order, order);
    return;
  }
  FactorMemory.borrow(8 * order * (order + 1), (memory) => {
    const rows = memory.copyOfDoubles(b.subarray(0, order * order)).byteOffset;
    const sum = memory.doubles(order);
    for (let i = 0; i < order; i++) {
      sum.fill(0);
      for (let j = 0; j < order; j++) {
        const weight = v[i * order + j];
        if (weight !== 0)
          memory.kernels.combine(sum.byteOffset, sum.byteOffset, weight, rows + 8 * j * order, order);
      }
      for (let j = 0; j < order; j++) target[j * order + i] = sum[j];
    }
  });
}
