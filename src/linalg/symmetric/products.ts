// Products of dense square matrices, stored by rows.
import { padded } from "../kernels/kernels.ts";
import { Scratch } from "./scratch.ts";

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
  const scratch = Scratch.for(order);
  const { kernels, memory, stride } = scratch;
  const result = scratch.cleared(0);
  const left = scratch.load(1, a, order, width);
  const right = scratch.load(2, b, order, width);
  kernels.addRowProducts(memory, result, left, right, stride, stride, stride, padded(width), 1);
  scratch.unload(result, target, order);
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
  const scratch = Scratch.for(order);
  const { kernels, memory, stride } = scratch;
  const result = scratch.cleared(0);
  const rows = scratch.load(1, b, order);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++) {
      const weight = v[i * order + j];
      if (weight !== 0)
        kernels.mixRows(memory, result + i * stride, rows + j * stride, rows, stride, 1, weight, 0);
    }
  }
  for (let i = 0; i < order; i++)
    for (let j = 0; j < order; j++) target[j * order + i] = memory[result + i * stride + j];
}
