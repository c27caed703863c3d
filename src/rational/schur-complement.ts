import { type IntegerRow, liftingSolver } from "./lifting.ts";
import type { Poll } from "./work.ts";

/**
 * The upper triangle of a matrix that is congruent to the Schur complement A_NN − A_NB A_BB⁻¹ A_BN of a symmetric
 * matrix, where N is `kept` and B the rest. For each j in N, lifting gives the whole vector vⱼ = (−A_BB⁻¹A_Bj, eⱼ)·dⱼ.
 * Then Avⱼ vanishes on B, so vᵢᵀAvⱼ = dᵢ(Avⱼ)ᵢ. Undefined if A_BB is singular, or on interruption.
 */
export function schurComplement(
  rows: readonly IntegerRow[],
  kept: readonly number[],
  interrupted: Poll,
): IntegerRow[] | undefined {
  const isKept = new Set(kept);
  const eliminated = [...rows.keys()].filter((i) => !isKept.has(i));
  if (eliminated.length === 0) return undefined;
  const position = new Int32Array(rows.length).fill(-1);
  for (let k = 0; k < eliminated.length; k++) position[eliminated[k]] = k;
  const inB = rows.map(({ index, values }) => ({
    index: index.map((j) => position[j]).filter((j) => j >= 0),
    values: values.filter((_, k) => position[index[k]] >= 0),
  }));
  const solve = liftingSolver(
    eliminated.map((i) => inB[i]),
    interrupted,
  );

  const complement = kept.map((): IntegerRow => ({ index: [], values: [] }));
  const denominators: bigint[] = [];
  for (let j = 0; j < kept.length; j++) {
    const columnInB = scattered(inB[kept[j]], eliminated.length);
    const solution = interrupted() ? undefined : solve?.(columnInB);
    if (!solution) return undefined;
    denominators.push(solution.denominator);
    const column = scattered(rows[kept[j]], rows.length);
    for (let i = 0; i <= j; i++) {
      const { index, values } = inB[kept[i]];
      let entry = column[kept[i]] * solution.denominator;
      for (let k = 0; k < index.length; k++) entry -= values[k] * solution.numerators[index[k]];
      if (entry === 0n) continue;
      complement[i].index.push(j);
      complement[i].values.push(entry * denominators[i]);
    }
  }
  return complement;
}

function scattered({ index, values }: IntegerRow, length: number): bigint[] {
  const dense = new Array<bigint>(length).fill(0n);
  for (let k = 0; k < index.length; k++) dense[index[k]] = values[k];
  return dense;
}
