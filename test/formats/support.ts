import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { literalAt } from "../../src/model/literal.ts";

/** An empty folder that lasts as long as the running test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "conifer-formats-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function saved(name, content) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

/** A model by names, with exact values and without its zeros, for comparing with what a file says. */
export function described(model) {
  const { variableNames: names, rowNames } = model;
  const terms = (matrix, i) => {
    const row = {};
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++)
      row[names[matrix.index[k]]] = literalAt(matrix, k);
    return row;
  };
  const byName = (keys, value) =>
    Object.fromEntries(keys.map((name, k) => [name, value(k)]).filter(([, entry]) => entry !== 0));
  const { hessian } = model;
  return {
    cost: byName(names, (j) => literalAt(model.cost, j)),
    constant: literalAt(model.constant, 0),
    hessian: byName(names, (j) => (hessian.start[j] === hessian.start[j + 1] ? 0 : terms(hessian, j))),
    rows: byName(rowNames, (i) => [
      literalAt(model.rowLower, i),
      terms(model.matrix, i),
      literalAt(model.rowUpper, i),
    ]),
    bounds: byName(names, (j) => [literalAt(model.lower, j), literalAt(model.upper, j)]),
    integer: names.filter((_, j) => model.integer[j]),
    semicontinuous: names.filter((_, j) => model.semicontinuous[j]),
    sets: model.sets.map((set) => [set.name, set.type, Array.from(set.variables, (j) => names[j])]),
    indicators: model.indicators.map(({ row, variable, value }) => [rowNames[row], names[variable], value]),
    quadraticRows: Object.fromEntries(
      model.quadraticRows.map((part) => [
        rowNames[part.row],
        Array.from(part.first, (i, k) => [names[i], names[part.second[k]], literalAt(part, k)]),
      ]),
    ),
  };
}

export const SAMPLE_LP = `\\ Problem name: depot
Maximize
 profit: 7 x + 0.1 y - 2.5 café + 0 on + [ - 2 x^2 - 3 x * y - 4 y ^ 2 ] / 2 + 10
Subject To
 stock: x + y + café <= 3.5
 band: 0.1 <= x - 1e-3 y <= 0.3
 gate: on = 1 -> café >= 1
Bounds
 x <= 9
 y free
Generals
 x
Binaries
 on
End
`;

export const SAMPLE_MPS = `NAME          depot
OBJSENSE
    MAX
ROWS
 N  profit
 L  stock
 G  band
 G  gate
COLUMNS
    M1        'MARKER'                 'INTORG'
    x         profit    7              stock     1
    x         band      1
    M2        'MARKER'                 'INTEND'
    y         profit    0.1            stock     1
    y         band      -1e-3
    café      profit    -2.5           stock     1
    café      gate      1
    on        profit    0
RHS
    B         profit    -10            stock     3.5
    B         band      0.1            gate      1
RANGES
    R         band      0.2
BOUNDS
 UP BND       x         9
 FR BND       y
 BV BND       on
QUADOBJ
    x         x         -2
    x         y         -1.5
    y         y         -4
INDICATORS
 IF gate      on        1
ENDATA
`;
