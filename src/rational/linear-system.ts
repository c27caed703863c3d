import { blockTriangularForm } from "./block-triangular.ts";
import { bitLength } from "./integer.ts";
import { type IntegerRow, solveByLifting } from "./lifting.ts";
import { inverse, regularSubmatrix, residue } from "./modular-lu.ts";
import {
  commonDenominator,
  divide,
  lowestTerms,
  numeratorOver,
  type Rational,
  subtract,
  ZERO,
} from "./rational.ts";
import { dot, type RationalRow, restricted } from "./vector.ts";
import { gcdWork, type Poll } from "./work.ts";

/**
 * Solves a square sparse system exactly, one irreducible block at a time, so that each unknown carries only the
 * denominators that it depends on. Undefined if the matrix is singular, or on interruption.
 */
export function solveLinearSystem(
  rows: readonly RationalRow[],
  rightSide: readonly Rational[],
  interrupted: Poll,
): Rational[] | undefined {
  const form = blockTriangularForm(rows);
  if (!form) return undefined;
  const x = new Array<Rational>(rows.length).fill(ZERO);
  const position = new Int32Array(rows.length).fill(-1);
  for (let count = 0; count < form.blocks.length; count++) {
    // Numbers can grow along a chain of blocks, each of which reduces its own.
    const bits = count % 16 === 15 ? bitLength(x[form.blocks[count - 1][0]].d) : 0;
    if (bits > 0 && interrupted(16 * gcdWork(bits))) return undefined;
    const block = form.blocks[count];
    const blockRows = block.map((j) => rows[form.rowOfColumn[j]]);
    // The block's own unknowns are still zero, so only the earlier ones move to the right side.
    const rest = block.map((j, k) => subtract(rightSide[form.rowOfColumn[j]], dot(blockRows[k], x)));
    if (block.length === 1) {
      const pivot = blockRows[0].values[blockRows[0].index.indexOf(block[0])];
      if (pivot.n === 0n) return undefined;
      x[block[0]] = lowestTerms(divide(rest[0], pivot));
      continue;
    }
    for (let k = 0; k < block.length; k++) position[block[k]] = k;
    const solution = solveBlock(blockRows, position, rest, interrupted);
    if (!solution) return undefined;
    for (let k = 0; k < block.length; k++) {
      x[block[k]] = solution[k];
      position[block[k]] = -1;
    }
  }
  return x;
}

/** The largest prime below 2²⁶, so that the product of two residues is exact in a double. */
const RANK_PRIME = 67_108_859;

/**
 * Solves a square system that may be singular, by a largest regular subsystem. The unknowns outside it keep their
 * values in `defaults`. The equations outside it hold if the system is consistent, which the caller must check.
 */
export function solveSingularSystem(
  rows: readonly RationalRow[],
  rightSide: readonly Rational[],
  defaults: readonly Rational[],
  interrupted: Poll,
): Rational[] | undefined {
  const reduced = (value: bigint) => residue(Number(value % BigInt(RANK_PRIME)), RANK_PRIME);
  const residueOf = ({ n, d }: Rational) =>
    d === 1n ? reduced(n) : residue(reduced(n) * inverse(reduced(d), RANK_PRIME), RANK_PRIME);
  const residues = rows.map(({ index, values }) => ({ index: [...index], values: values.map(residueOf) }));
  const columnOfRow = regularSubmatrix(residues, RANK_PRIME, interrupted);
  if (!columnOfRow) return undefined;

  const kept = [...rows.keys()].filter((i) => columnOfRow[i] >= 0);
  const position = new Int32Array(rows.length).fill(-1);
  for (let k = 0; k < kept.length; k++) position[columnOfRow[kept[k]]] = k;
  const known = defaults.map((value, j) => (position[j] < 0 ? value : ZERO));
  const solution = solveLinearSystem(
    kept.map((i) => restricted(rows[i], position)),
    kept.map((i) => subtract(rightSide[i], dot(rows[i], known))),
    interrupted,
  );
  return solution && known.map((value, j) => (position[j] < 0 ? value : solution[position[j]]));
}

/** Clears the denominators of each row, then those of the right side, and lifts. */
function solveBlock(
  rows: readonly RationalRow[],
  position: Int32Array,
  rightSide: readonly Rational[],
  interrupted: Poll,
): Rational[] | undefined {
  const integerRows: IntegerRow[] = [];
  const scaled = rows.map((row, i): Rational => {
    const values = row.values.filter((_, k) => position[row.index[k]] >= 0);
    const scale = commonDenominator(values);
    integerRows.push({
      index: row.index.map((j) => position[j]).filter((j) => j >= 0),
      values: values.map((value) => numeratorOver(value, scale)),
    });
    return lowestTerms({ n: rightSide[i].n * scale, d: rightSide[i].d });
  });
  const common = commonDenominator(scaled);
  const integers = scaled.map((value) => numeratorOver(value, common));
  const solution = solveByLifting(integerRows, integers, interrupted);
  if (!solution) return undefined;
  const d = solution.denominator * common;
  return solution.numerators.map((n) => (n === 0n ? ZERO : { n, d }));
}
