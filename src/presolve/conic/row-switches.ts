/** A big M in a quadratic row leaves doubles few digits of the row's limit, and is seldom needed in full. */
import { CONSTANT } from "./forms.ts";
import type { BoundsAndIntegers, RowBlock } from "./row-blocks.ts";
import { ARITHMETIC_NOISE, DenseForm, type QuadraticTerm } from "./squares.ts";

/** A coefficient is lowered only if it is this many times what it needs to be. */
const EXCESS = 1e4;

/**
 * The terms outside the blocks, with the coefficient of a binary that switches the row off lowered to twice what the
 * other terms can reach. At either value of the binary the row has the same points.
 */
export function withSmallSwitch(
  blocks: readonly RowBlock[],
  outside: readonly QuadraticTerm[],
  { lower, upper, integer }: BoundsAndIntegers,
): readonly QuadraticTerm[] {
  const [largest] = outside
    .filter(([j]) => j !== CONSTANT && integer[j] === 1 && lower[j] === 0 && upper[j] === 1)
    .sort((a, b) => Math.abs(b[2]) - Math.abs(a[2]));
  if (!largest) return outside;
  const [binary, , value, low] = largest;
  // The row binds where the binary's term is the higher.
  const bindsAt = value > 0 ? 1 : 0;
  const constants: QuadraticTerm[] = [
    ...outside.filter(([j]) => j === CONSTANT),
    [CONSTANT, CONSTANT, bindsAt * value, bindsAt * low],
  ];
  const constant = DenseForm.of([CONSTANT], constants, ARITHMETIC_NOISE).entry(0, 0);
  const others = outside.filter(([j]) => j !== CONSTANT && j !== binary);
  const sizeOf = (j: number) => (j === CONSTANT ? 1 : Math.max(-lower[j], upper[j]));
  const reach = [...blocks.flatMap(({ products, linear }) => [...products, ...linear]), ...others].reduce(
    (sum, [i, j, entry]) => sum + Math.abs(entry) * sizeOf(i) * sizeOf(j),
    Math.abs(constant),
  );
  if (!(reach > 0 && Math.abs(value) > EXCESS * reach)) return outside;
  const needed = Math.sign(value) * 2 ** Math.ceil(Math.log2(2 * reach));
  return [
    ...others,
    [binary, CONSTANT, needed, 0],
    [CONSTANT, CONSTANT, constant, 0],
    [CONSTANT, CONSTANT, -bindsAt * needed, 0],
  ];
}
