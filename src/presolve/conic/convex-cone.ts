/** The cone of a convex quadratic row, with heads of the size that its entries will have. */
import {
  CONSTANT,
  constantOf,
  type Form,
  isConstant,
  leastOver,
  scaled,
  sumOf,
  term,
  withoutConstant,
} from "./forms.ts";
import { type BoundsAndIntegers, DATA_NOISE, type RowBlock, SLIGHT_CHANGE } from "./row-blocks.ts";
import { ARITHMETIC_NOISE, DenseForm, type QuadraticTerm } from "./squares.ts";

/** Completing the squares may add a constant this many times the row's own. */
const MOST_CANCELLATION = 1e3;
/** A ball whose squared radius is this many times the row's terms near the origin is nearly a half-space there. */
const FLAT_BALL = 1e4;
/** A coefficient this many times the row's others, on a variable with two values, only switches the row off. */
const BIG_M = 1e3;

/** ‖tail‖² + rest ≤ 0, with a linear rest. If that is constant it gives the radius, and else it is one head of two. */
export function convexCone(
  blocks: readonly RowBlock[],
  outside: readonly QuadraticTerm[],
  domain: BoundsAndIntegers,
): { heads: Form[]; tail: Form[] } {
  const squares = blocks.flatMap((block) => block.squares);
  const added = squares.reduce((sum, square) => sum + constantOf(square) ** 2, 0);
  const written = sumOf(
    [...blocks.flatMap((block) => block.linear), ...outside].map(([j, , value]) => term(j, value)),
  );
  const completed = restOf(blocks, outside);
  const isFlat = added > FLAT_BALL * written.values.reduce((sum, value) => sum + Math.abs(value), 0);
  if (isConstant(completed) && !isFlat) {
    const squared = -constantOf(completed);
    // A single point that was multiplied out in doubles is as likely to come out empty.
    const isPoint = squared < 0 && -squared <= Math.min(DATA_NOISE * added, SLIGHT_CHANGE);
    const radius = isPoint ? 0 : Math.sign(squared) * Math.sqrt(Math.abs(squared));
    return { heads: [term(CONSTANT, radius)], tail: squares };
  }
  const completes = added <= MOST_CANCELLATION * Math.abs(constantOf(written));
  const [rest, tail] = completes ? [completed, squares] : [written, squares.map(withoutConstant)];
  // The two heads should be of like size, so the constant one is the root of a guess at the other.
  const root = Math.sqrt(likelySize(rest, tail, domain) / 2) || 1;
  return { heads: [scaled(rest, -0.5 / root), term(CONSTANT, root)], tail };
}

/** What the row has besides its completed squares. */
function restOf(blocks: readonly RowBlock[], outside: readonly QuadraticTerm[]): Form {
  const constants = [
    ...outside.filter(([j]) => j === CONSTANT),
    ...blocks.map(({ form }) => form.diagonalTerm(form.order - 1)),
  ];
  return sumOf([
    ...outside.flatMap(([j, , value]) => (j === CONSTANT ? [] : term(j, value))),
    // A slope in the last digits of the block's others is their rounding.
    ...blocks.flatMap(({ variables, form }) =>
      variables.map((j, p) => term(j, 2 * form.entry(variables.length, p, Number.EPSILON))),
    ),
    term(CONSTANT, DenseForm.of([CONSTANT], constants, ARITHMETIC_NOISE).entry(0, 0)),
  ]);
}

/** A guess at ‖tail‖² = −rest where the row is tight: the rest's terms at a unit step, within what the bounds allow. */
function likelySize(rest: Form, tail: readonly Form[], domain: BoundsAndIntegers): number {
  const { lower, upper, integer } = domain;
  let [switches, others] = [0, 0];
  for (const [k, j] of rest.index.entries()) {
    const span = j === CONSTANT ? 1 : upper[j] - lower[j];
    const size = Math.abs(rest.values[k]) * Math.max(Math.min(span, 1), 0);
    if (j !== CONSTANT && integer[j] && span === 1) switches += size;
    else others += size;
  }
  const curvature = tail
    .flatMap((entry) => withoutConstant(entry).values)
    .reduce((sum, value) => sum + value ** 2, 0);
  const guess = others + Math.min(switches, BIG_M * (others + curvature));
  let [least, most] = [0, 0];
  for (const entry of tail) {
    const [below, above] = [leastOver(entry, domain), -leastOver(scaled(entry, -1), domain)];
    least += Math.max(below, -above, 0) ** 2;
    most += Math.max(-below, above) ** 2;
  }
  return Math.max(least, Math.min(guess, most));
}
