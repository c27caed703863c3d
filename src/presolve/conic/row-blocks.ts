/** The parts of a quadratic row that no product links, each written as squares where it can be. */
import { quotientError } from "../../linalg/double-double.ts";
import type { ExactVector } from "../../model/literal.ts";
import type { QuadraticRow } from "../../model/model.ts";
import type { Problem } from "../../model/problem.ts";
import { matrixOfRows } from "../../model/sparse.ts";
import { entryOf } from "../../rational/decimal.ts";
import { type Shortfall, shortfallOf } from "../convexity-rounding.ts";
import { CONSTANT, type Form } from "./forms.ts";
import { ARITHMETIC_NOISE, DenseForm, type QuadraticTerm } from "./squares.ts";

/** Relative to the terms behind it, what data that were computed in doubles leave of a zero. */
export const DATA_NOISE = 8 * Number.EPSILON;
/** A change of a row by this much leaves most of the default `feasibility-tolerance` to the search. */
export const SLIGHT_CHANGE = 2.5e-7;
/** The shift is this many times the least one, which keeps the last pivots clear of zero. */
const SHIFT_MARGIN = 1.2;

export type BoundsAndIntegers = Pick<Problem, "lower" | "upper" | "integer">;

export interface Terms {
  readonly variables: readonly number[];
  readonly products: readonly QuadraticTerm[];
  /** Those with `CONSTANT` as their second variable. */
  readonly linear: readonly QuadraticTerm[];
}

export interface RowBlock extends Terms {
  /** What is left once `squares` are taken out. Its last variable is `CONSTANT`. */
  readonly form: DenseForm;
  readonly squares: readonly Form[];
  readonly isConvex: boolean;
  /** If it is not convex, but a small share of its diagonal would make it so. */
  readonly shortfall?: Shortfall;
}

/** factor · (entry k of the vector) · vᵢvⱼ, for a factor that is a power of two. */
export function exactTerm(
  i: number,
  j: number,
  factor: number,
  vector: ExactVector,
  k: number,
): QuadraticTerm {
  const value = vector.values[k];
  const { n, d } = entryOf(vector, k);
  const [top, bottom] = [Number(n), Number(d)];
  // Hundreds of digits overflow, and are then taken as their nearest double.
  const low =
    Math.max(Math.abs(top), bottom) < 1e290
      ? quotientError(top, Number(n - BigInt(top)), bottom, Number(d - BigInt(bottom)), value)
      : 0;
  return [i, j, factor * value, factor * low];
}

/** The sets of variables that products link, each with its products times `side`. */
export function linkedProducts(part: QuadraticRow, side: 1 | -1): Omit<Terms, "linear">[] {
  const { first, second } = part;
  const blocks = new Map<number, { variables: number[]; products: QuadraticTerm[] }>();
  const blockOf = (j: number) => blocks.get(j) ?? blocks.set(j, { variables: [j], products: [] }).get(j);
  for (const [k, i] of first.entries()) {
    const [small, large] = [i, second[k]]
      .flatMap((j) => blockOf(j) ?? [])
      .sort((a, b) => a.variables.length - b.variables.length);
    if (small !== large) {
      for (const j of small.variables) blocks.set(j, large);
      for (const j of small.variables) large.variables.push(j);
      for (const product of small.products) large.products.push(product);
    }
    large.products.push(exactTerm(i, second[k], i === second[k] ? side / 2 : side, part, k));
  }
  return [...new Set(blocks.values())];
}

/** Takes the data as exact if that shows them convex, and else as good to their last digits. */
export function completed(terms: Terms): RowBlock {
  const { variables, products, linear } = terms;
  const at = (noise: number): RowBlock => {
    const form = DenseForm.of([...variables, CONSTANT], [...products, ...linear], noise);
    const squares = form.takeSquares(variables.length);
    return {
      variables,
      products,
      linear,
      form,
      squares,
      isConvex: !!form.rest(variables.length).next().done,
    };
  };
  const exact = at(ARITHMETIC_NOISE);
  return exact.isConvex || variables.length === 1 ? exact : at(DATA_NOISE * Math.sqrt(variables.length));
}

/** The block with its `shortfall`, if rounding of the data is the likely cause of that. */
export function withShortfall(block: RowBlock): RowBlock {
  if (block.isConvex) return block;
  const place = new Map(block.variables.map((j, p) => [j, p]));
  const rows = block.variables.map(() => ({ index: [] as number[], values: [] as number[] }));
  for (const [i, j, value] of block.products) {
    const [p, q] = [place.get(i) ?? 0, place.get(j) ?? 0];
    for (const [row, column] of p === q
      ? [[p, p]]
      : [
          [p, q],
          [q, p],
        ]) {
      rows[row].index.push(column);
      rows[row].values.push(p === q ? value : value / 2);
    }
  }
  const shortfall = shortfallOf(matrixOfRows(rows, rows.length));
  return shortfall?.isLikelyRounding ? { ...block, shortfall } : block;
}

/**
 * Gives each block the share δ of its diagonal that it lacks. As δ·mⱼⱼ(xⱼ − lⱼ)(xⱼ − uⱼ), which is never positive, that
 * keeps every point of the row. Where such terms could let in points beyond the tolerance, or there is no `domain`, it
 * is δ·mⱼⱼxⱼ², and the row is solved as if its data had been those.
 */
export function shifted(blocks: readonly RowBlock[], domain?: BoundsAndIntegers): RowBlock[] {
  const shifts = blocks.map(({ products, shortfall }) =>
    products.flatMap(([i, j, value]) =>
      shortfall && i === j ? [{ j, shift: SHIFT_MARGIN * shortfall.share * value }] : [],
    ),
  );
  const deepest = ({ lower, upper, integer }: BoundsAndIntegers) =>
    shifts.flat().reduce((sum, { j, shift }) => {
      const isTwoValued = integer[j] && Number.isInteger(lower[j]) && upper[j] - lower[j] === 1;
      return isTwoValued ? sum : sum + (shift * (upper[j] - lower[j]) ** 2) / 4;
    }, 0);
  const box = domain && deepest(domain) <= SLIGHT_CHANGE ? domain : undefined;
  const secant = ({ j, shift }: { j: number; shift: number }): QuadraticTerm[] =>
    box
      ? [
          [j, CONSTANT, -shift * (box.lower[j] + box.upper[j]), 0],
          [CONSTANT, CONSTANT, shift * box.lower[j] * box.upper[j], 0],
        ]
      : [];
  return blocks.map((block, b) =>
    block.shortfall
      ? completed({
          variables: block.variables,
          products: [...block.products, ...shifts[b].map(({ j, shift }): QuadraticTerm => [j, j, shift, 0])],
          linear: [...block.linear, ...shifts[b].flatMap(secant)],
        })
      : block,
  );
}
