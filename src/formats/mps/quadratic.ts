import { InputError } from "../../model/errors.ts";
import { half, type Literal, sum, twice } from "../../model/literal.ts";
import type { EntryVisitor } from "../../model/triplets.ts";
import { quote } from "../format.ts";
import { SquareEntries } from "../square.ts";
import { expected, type MpsDraft, type MpsSection, notNumber } from "./draft.ts";
import type { Fields } from "./fields.ts";

/**
 * QUADOBJ and QSECTION list one triangle of M and mean ½xᵀMx; QMATRIX lists all of M and means ½xᵀMx;
 * QCMATRIX lists all of M and means xᵀMx. Without a row's name, the section belongs to the objective.
 */
export function quadraticSection(draft: MpsDraft, section: string, rowName: string): MpsSection {
  if (section === "QCMATRIX" && rowName === "")
    throw new InputError("QCMATRIX must be followed by a row's name");
  const row = rowName === "" ? draft.objective : draft.rows.findText(rowName);
  if (row < 0) throw new InputError(`the row ${quote(rowName)} of ${section} is not declared in ROWS`);
  const { builder, columns, line } = draft;
  if (section === "QCMATRIX" && row === draft.objective)
    draft.warn(
      "objective QCMATRIX",
      "QCMATRIX is not halved in the objective either; other solvers halve it there",
    );
  const add: EntryVisitor =
    row === draft.objective
      ? (i, j, value) => builder.addHessian(i, j, value)
      : (i, j, value) => builder.addRowHessian(draft.modelRow(row), i, j, value);
  /** The common case needs no comparison of the triangles. */
  const isDirect = row === draft.objective && (section === "QUADOBJ" || section === "QSECTION");
  let column = -1;
  const square = new SquareEntries();
  const warn = (kind: string, i: number, j: number, message: string) =>
    draft.warnings.add(kind, line, `${section} ${message}: see "${columns.names[i]}", "${columns.names[j]}"`);

  function hessianEntry(i: number, j: number, below: Literal, above: Literal): Literal {
    if (i === j) return section === "QCMATRIX" ? twice(below) : below;
    if (section === "QMATRIX" || section === "QCMATRIX") {
      if (below === above) return section === "QMATRIX" ? below : twice(below);
      warn("asymmetric", i, j, "is not symmetric, so each entry is averaged with its mirror");
      return section === "QMATRIX" ? half(sum(below, above)) : sum(below, above);
    }
    if (below !== 0 && above !== 0) warn("both triangles", i, j, "lists both triangles, which are added up");
    return sum(below, above);
  }

  return {
    read(fields) {
      if (fields.count !== 3 && fields.count !== 5) return expected("two columns and a value", fields);
      const value = fields.number(2);
      if (value === undefined) return notNumber(fields, 2);
      const nextValue = fields.count === 5 ? fields.number(4) : 0;
      if (nextValue === undefined) return notNumber(fields, 4);
      if (column < 0 || !fields.is(0, columns, column)) column = columnOf(fields, 0);
      collect(column, columnOf(fields, 1), value);
      if (fields.count === 5) collect(column, columnOf(fields, 3), nextValue);
      return undefined;
    },
    close() {
      square.forEachPair((i, j, below, above) => add(i, j, hessianEntry(i, j, below, above)));
      const { repeated } = square;
      if (repeated) warn("repeated quadratic", ...repeated, "repeats entries, which are added up");
    },
  };

  function columnOf(fields: Fields, k: number): number {
    const known = fields.find(k, columns);
    if (known >= 0) return known;
    draft.warn("quadratic column", `${quote(fields.text(k))} is not in COLUMNS, and is read as a new column`);
    return draft.addColumn(fields, k, false);
  }

  function collect(i: number, j: number, value: Literal): void {
    if (isDirect) builder.addHessian(i, j, value);
    else square.add(i, j, value);
  }
}
