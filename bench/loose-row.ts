import { join } from "node:path";
import { readModel, writeModel } from "../src/formats/index.ts";
import type { ExactVector } from "../src/model/literal.ts";
import type { Model } from "../src/model/model.ts";
import type { Instance } from "./instances.ts";

/** How many times the square of its largest bound, or of this if it has none, each variable adds to the row's limit. */
const ROOM = 100;

/** The model with a limit on the sum of the squares of all its variables, which no good point comes near. */
export function withLooseRow(model: Model): Model {
  const { matrix, lower, upper, rowNames } = model;
  const reach = (j: number) => Math.max(-lower.values[j], upper.values[j], 1);
  const squares = lower.values.reduce((sum, _, j) => sum + (reach(j) < Infinity ? reach(j) : ROOM) ** 2, 0);
  const longer = (vector: ExactVector, last: number) => ({
    ...vector,
    values: Float64Array.of(...vector.values, last),
  });
  const all = Int32Array.from(model.variableNames.keys());
  const part = { row: matrix.rows, first: all, second: all, values: new Float64Array(all.length).fill(2) };
  return {
    ...model,
    rowNames: [...rowNames, "loose_row"],
    matrix: {
      ...matrix,
      rows: matrix.rows + 1,
      start: Int32Array.of(...matrix.start, matrix.start[matrix.rows]),
    },
    rowLower: longer(model.rowLower, -Infinity),
    rowUpper: longer(model.rowUpper, Math.ceil(ROOM * squares)),
    quadraticRows: [...model.quadraticRows, { ...part, literals: new Map() }],
  };
}

export async function looseCopy(instance: Instance, folder: string): Promise<Instance> {
  const path = join(folder, `loose-${instance.name}.lp`);
  await writeModel(withLooseRow((await readModel(instance.path)).model), path);
  return { ...instance, path };
}
