import { InputError } from "../../model/errors.ts";
import type { Model, QuadraticRow } from "../../model/model.ts";
import { rowOf } from "../../model/sparse.ts";
import { binaryProductNote } from "../binary-products.ts";
import type { Shortfall } from "../convexity-rounding.ts";
import { convexCone } from "./convex-cone.ts";
import { CONSTANT, type Form, scaled } from "./forms.ts";
import {
  type BoundsAndIntegers,
  completed,
  DATA_NOISE,
  exactTerm,
  linkedProducts,
  type RowBlock,
  shifted,
  withShortfall,
} from "./row-blocks.ts";
import { withSmallSwitch } from "./row-switches.ts";
import { ARITHMETIC_NOISE, DenseForm, type QuadraticTerm } from "./squares.ts";

/** Variables that products link are eliminated as a dense matrix. */
const LARGEST_BLOCK = 4000;
const MOST_ATTEMPTS = 12;
/** What data of twelve digits leave of a zero, in a row that is a cone without being convex. */
const PRINTED: Shortfall = { share: 1e-10, isAllowed: true, isLikelyRounding: true };

/** A quadratic row as a second-order cone, plain (one head) or rotated (two). */
export interface QuadraticCone {
  readonly row: number;
  readonly part: QuadraticRow;
  /** 1 if the cone stands for the row's upper limit, and −1 for its lower one. */
  readonly side: 1 | -1;
  /** Whether the row's function is convex. Otherwise only its feasible set is. */
  readonly isConvex: boolean;
  readonly heads: readonly Form[];
  readonly tail: readonly Form[];
  /** Those forms again, in the order of elimination. */
  readonly eliminated: readonly Form[];
  /** The largest that was made up for, if the row is convex or a cone only up to the rounding of its data. */
  readonly shortfall?: Shortfall;
}

/** Whether the linear constraints leave no point at which all the forms are at most zero, and one is below. */
export type SignTest = (heads: readonly Form[], variables: ReadonlySet<number>) => boolean;

export function refusal(model: Model, row: number, cause: string): InputError {
  return new InputError(
    `the model is nonconvex: the quadratic row ${JSON.stringify(model.rowNames[row])} ${cause}${binaryProductNote(model, row)}. To look for a good point with no bound, set strategy=benders-miqp or misqp`,
  );
}

/** Undefined if that side of the row is neither convex nor a cone. Every point of the model lies in the `domain`. */
export function coneOfRow(
  model: Model,
  domain: BoundsAndIntegers,
  part: QuadraticRow,
  side: 1 | -1,
  keepsSign: SignTest,
): QuadraticCone | undefined {
  const { blocks, outside } = termsOf(model, part, side);
  const about = { row: part.row, part, side };
  const asConvex = (given: readonly RowBlock[]) => {
    if (!given.every(({ isConvex }) => isConvex)) return undefined;
    const { heads, tail } = convexCone(given, withSmallSwitch(given, outside, domain), domain);
    return { ...about, isConvex: true, heads, tail, eliminated: tail };
  };
  const asCone = (given: readonly RowBlock[], noise: number) => {
    const cone = indefiniteCone(given, outside, noise, keepsSign);
    return cone && { ...about, isConvex: false, ...cone };
  };
  const noise = DATA_NOISE * Math.sqrt(part.values.length);
  const asWritten = asConvex(blocks) ?? asCone(blocks, ARITHMETIC_NOISE) ?? asCone(blocks, noise);
  if (asWritten) return asWritten;

  const judged = blocks.map(withShortfall);
  const [worst] = judged
    .flatMap(({ shortfall }) => shortfall ?? [])
    .sort((a, b) => Number(a.isAllowed) - Number(b.isAllowed) || b.share - a.share);
  const rounded = judged.every(({ isConvex, shortfall }) => isConvex || shortfall)
    ? asConvex(shifted(judged, domain))
    : worst && asCone(shifted(judged), noise);
  if (rounded) return { ...rounded, shortfall: worst };
  const printed = asCone(blocks, PRINTED.share);
  return printed && { ...printed, shortfall: PRINTED };
}

/** The row as a sum that is at most zero: its blocks, and the terms of other variables and of its limit. */
function termsOf(
  model: Model,
  part: QuadraticRow,
  side: 1 | -1,
): { blocks: RowBlock[]; outside: QuadraticTerm[] } {
  const { matrix } = model;
  const { row } = part;
  const linear = new Map(
    Array.from(rowOf(matrix, row).index, (j, k) => [
      j,
      exactTerm(j, CONSTANT, side, matrix, matrix.start[row] + k),
    ]),
  );
  const blocks = linkedProducts(part, side).map(({ variables, products }) => {
    if (variables.length > LARGEST_BLOCK)
      throw new InputError(
        `products link more than ${LARGEST_BLOCK} variables of the row ${JSON.stringify(model.rowNames[row])}`,
      );
    const own = variables.map((j) => linear.get(j)).filter((found) => found !== undefined);
    for (const j of variables) linear.delete(j);
    return completed({ variables, products, linear: own });
  });
  const limit = exactTerm(CONSTANT, CONSTANT, -side, side > 0 ? model.rowUpper : model.rowLower, row);
  return { blocks, outside: [...linear.values(), limit] };
}

/** ‖tail‖² less one square, or less twice a product, whose sign the linear constraints keep. */
function indefiniteCone(
  blocks: readonly RowBlock[],
  outside: readonly QuadraticTerm[],
  noise: number,
  keepsSign: SignTest,
): Pick<QuadraticCone, "heads" | "tail" | "eliminated"> | undefined {
  const isPlain = ({ isConvex, linear }: RowBlock) => isConvex && linear.length === 0;
  const others = blocks.filter((block) => !isPlain(block));
  const variables = new Set([...others.flatMap((block) => block.variables), ...outside.map(([j]) => j)]);
  if (variables.size > LARGEST_BLOCK) return undefined;
  const terms = [...others.flatMap(({ products, linear }) => [...products, ...linear]), ...outside];
  const form = DenseForm.of([...variables], terms, noise);
  const first = [...blocks.filter(isPlain).flatMap(({ squares }) => squares), ...form.takeSquares()];
  for (const [p, q] of [...form.rest()].slice(0, MOST_ATTEMPTS)) {
    if (p !== q && (form.entry(p, p) !== 0 || form.entry(q, q) !== 0)) continue;
    const rest = form.copy();
    const found = p === q ? [rest.takeSquare(p)] : rest.takeProduct(p, q);
    const last = rest.takeSquares();
    if (!rest.rest().next().done) return undefined;
    const heads = [found, found.map((head) => scaled(head, -1))].find((signed) =>
      keepsSign(signed, variables),
    );
    if (heads) return { heads, tail: [...first, ...last], eliminated: [...first, ...heads, ...last] };
  }
  return undefined;
}
