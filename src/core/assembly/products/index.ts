// The exports behind `core/row-combiner.ts`.

import { Region } from "../../../linalg/assembly/heap";
import { GrowingRowCombiner, Matrix } from "../../../linalg/assembly/matrix";
import { Doubles } from "../../../linalg/assembly/vector";

export function newRowCombiner(_region: Region, matrix: Matrix): GrowingRowCombiner {
  return new GrowingRowCombiner(matrix);
}

export function combine(combiner: GrowingRowCombiner, weights: Doubles): Doubles {
  return combiner.combine(weights);
}

export function workOfProduct(combiner: GrowingRowCombiner): f64 {
  return combiner.work;
}
