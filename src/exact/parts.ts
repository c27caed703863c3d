import { DisjointSets } from "../model/disjoint-sets.ts";
import type { ExactMatrix, Model } from "../model/model.ts";
import { rowDot } from "../model/sparse.ts";
import { BasisStatus, basisStatusOf } from "../oracles/oracle.ts";
import { decimalOf, EntryReader, entryOf } from "../rational/decimal.ts";
import { add, negate, type Rational, roughly, toNumber, ZERO } from "../rational/rational.ts";
import { decimalDot, type RationalRow, transposeRows } from "../rational/vector.ts";
import type { WorkingSet } from "./kkt.ts";
import { type ExactProgram, isSingleValue } from "./program.ts";
import type { ReducedProgram } from "./reduction.ts";

/** Open variables and kept rows of the model that share no row and no quadratic term with the others. */
export interface Part {
  readonly variables: number[];
  readonly rows: number[];
  /** Each open variable's position in its own part. */
  readonly position: Int32Array;
  /** 1 for the open variables of all parts. */
  readonly open: Uint8Array;
}

/** Smaller components are solved together, because setting an oracle up would cost more than solving them. */
const BATCH_VARIABLES = 32;

export function independentParts(model: Model, { open, keptRows }: ReducedProgram): Part[] {
  const sets = new DisjointSets(open.length);
  /** Joins the open variables of a row to each other and to `first`, and returns one of them. */
  const join = ({ start, index }: ExactMatrix, i: number, first: number) => {
    let root = first < 0 ? first : sets.rootOf(first);
    for (let k = start[i]; k < start[i + 1]; k++) {
      if (!open[index[k]]) continue;
      if (root < 0) root = sets.rootOf(index[k]);
      else sets.join(index[k], root);
    }
    return root;
  };
  const memberOfRow = new Int32Array(keptRows.length);
  for (let i = 0; i < keptRows.length; i++) if (keptRows[i]) memberOfRow[i] = join(model.matrix, i, -1);
  for (let j = 0; j < open.length; j++) if (open[j]) join(model.hessian, j, j);

  const size = new Int32Array(open.length);
  for (let j = 0; j < open.length; j++) if (open[j]) size[sets.rootOf(j)]++;
  const parts: Part[] = [];
  const position = new Int32Array(open.length);
  const partOfRoot = new Int32Array(open.length);
  for (let root = 0, filled = Infinity; root < open.length; root++) {
    if (size[root] === 0) continue;
    filled += size[root];
    if (filled > BATCH_VARIABLES) {
      parts.push({ variables: [], rows: [], position, open });
      filled = size[root];
    }
    partOfRoot[root] = parts.length - 1;
  }
  for (let j = 0; j < open.length; j++) {
    if (open[j]) position[j] = parts[partOfRoot[sets.rootOf(j)]].variables.push(j) - 1;
  }
  for (let i = 0; i < keptRows.length; i++)
    if (keptRows[i]) parts[partOfRoot[sets.rootOf(memberOfRow[i])]].rows.push(i);
  return parts;
}

/** A term of the model's objective as a term of the one to minimise, or the reverse. */
export function minimised(model: Model, value: Rational): Rational {
  return model.sense === "min" ? value : negate(value);
}

/** The part as a minimisation of its own, with the fixed variables substituted. */
export function programOf(
  model: Model,
  reduction: ReducedProgram,
  { variables, rows, position }: Part,
): ExactProgram {
  const openEntries = (matrix: ExactMatrix, i: number, negated: boolean): RationalRow => {
    const row: RationalRow = { index: [], values: [] };
    const entries = new EntryReader(matrix);
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
      if (!reduction.open[matrix.index[k]]) continue;
      row.index.push(position[matrix.index[k]]);
      row.values.push(negated ? negate(entries.at(k)) : entries.at(k));
    }
    return row;
  };
  const exactRows = rows.map((i) => openEntries(model.matrix, i, false));
  return {
    hessian: variables.map((j) => openEntries(model.hessian, j, model.sense === "max")),
    cost: variables.map((j) =>
      minimised(model, add(entryOf(model.cost, j), decimalDot(model.hessian, j, reduction.fixedValues))),
    ),
    rows: exactRows,
    columns: transposeRows(exactRows, variables.length),
    rowRanges: rows.map((i) => reduction.rowRange(i)),
    ranges: variables.map((j) => reduction.ranges[j]),
  };
}

/** The constraints that are tight at the incumbent: its working set, unless it is degenerate. */
export function tightSet(model: Model, part: Part, program: ExactProgram, values: Float64Array): WorkingSet {
  const variablePlaces = program.ranges.map(({ lower, upper }, k) =>
    basisStatusOf(
      values[part.variables[k]],
      lower ? toNumber(lower) : -Infinity,
      upper ? toNumber(upper) : Infinity,
    ),
  );
  const rowPlaces = part.rows.map((i, k) => {
    // A row that the bounds already determine would make the system singular.
    if (program.rows[k].index.every((j) => variablePlaces[j] !== BasisStatus.Free)) return BasisStatus.Free;
    if (isSingleValue(program.rowRanges[k])) return BasisStatus.Lower;
    const { lower, upper } = program.rowRanges[k];
    const { start, index, values: entries } = model.matrix;
    let activity = 0;
    for (let p = start[i]; p < start[i + 1]; p++)
      if (part.open[index[p]]) activity += entries[p] * values[index[p]];
    // The tolerance is relative to the whole activity.
    const fixed = rowDot(model.matrix, i, values) - activity;
    return basisStatusOf(
      activity + fixed,
      lower ? roughly(lower) + fixed : -Infinity,
      upper ? roughly(upper) + fixed : Infinity,
    );
  });
  const x = part.variables.map((j, k) =>
    variablePlaces[k] === BasisStatus.Free ? decimalOf(values[j]) : ZERO,
  );
  const near = { x, y: part.rows.map(() => ZERO) };
  return { places: new Uint8Array(variablePlaces.concat(rowPlaces)), near };
}
