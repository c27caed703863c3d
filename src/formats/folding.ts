import type { ExactVector } from "../model/literal.ts";
import { exactVector, type Literal, literalAt, sum } from "../model/literal.ts";
import type { ExactMatrix, Model } from "../model/model.ts";
import type { Notes } from "./notes.ts";

/**
 * Takes back the rows and the variable that our writers add for ranges and for the objective's constant. If the file
 * has been edited so that they are more than that, they stay, and the model is what other solvers read.
 */
export function folded(model: Model, notes: Notes): Model {
  const whole = withRanges(model, notes.of("range"));
  return notes.of("constant").has(model.variableNames.at(-1) ?? "") ? withConstant(whole) : whole;
}

function withRanges(model: Model, seconds: ReadonlyMap<string, string>): Model {
  if (seconds.size === 0) return model;
  const { rowNames, rowLower, rowUpper, matrix } = model;
  const count = rowNames.length - seconds.size;
  const rows = new Map(rowNames.map((name, row) => [name, row]));
  const parts = new Map(model.quadraticRows.map((part) => [part.row, part]));
  const indicators = new Map(model.indicators.map((indicator) => [indicator.row, indicator]));
  const body = (row: number) => {
    const [from, to] = [matrix.start[row], matrix.start[row + 1]];
    const [part, indicator] = [parts.get(row), indicators.get(row)];
    const products = part && [part.first, part.second, entries(part, 0, part.values.length)];
    const terms = [matrix.index.subarray(from, to), entries(matrix, from, to)];
    return [terms, products, indicator?.variable, indicator?.value].join(";");
  };
  const upper = entries(rowUpper, 0, Math.max(count, 0));
  const folding = new Set<number>();
  for (const [name, secondName] of seconds) {
    const [row, second] = [rows.get(name) ?? count, rows.get(secondName) ?? -1];
    if (row >= count || second < count || folding.has(second)) return model;
    if (upper[row] !== Infinity || rowLower.values[second] !== -Infinity || body(row) !== body(second))
      return model;
    upper[row] = literalAt(rowUpper, second);
    folding.add(second);
  }
  return {
    ...model,
    rowNames: rowNames.slice(0, count),
    rowLower: leading(rowLower, count),
    rowUpper: exactVector(upper),
    matrix: leadingRows(matrix, count),
    quadraticRows: model.quadraticRows.filter(({ row }) => row < count),
    indicators: model.indicators.filter(({ row }) => row < count),
  };
}

function withConstant(model: Model): Model {
  const last = model.variableNames.length - 1;
  const isUsed =
    model.matrix.index.includes(last) ||
    model.hessian.index.includes(last) ||
    model.quadraticRows.some(({ first }) => first.includes(last)) ||
    model.sets.some(({ variables }) => variables.includes(last)) ||
    model.indicators.some(({ variable }) => variable === last);
  const isUnit = literalAt(model.lower, last) === 1 && literalAt(model.upper, last) === 1;
  if (isUsed || !isUnit || model.semicontinuous[last]) return model;
  return {
    ...model,
    variableNames: model.variableNames.slice(0, last),
    constant: exactVector([sum(literalAt(model.constant, 0), literalAt(model.cost, last))]),
    cost: leading(model.cost, last),
    lower: leading(model.lower, last),
    upper: leading(model.upper, last),
    integer: model.integer.slice(0, last),
    semicontinuous: model.semicontinuous.slice(0, last),
    priority: model.priority.slice(0, last),
    hessian: { ...leadingRows(model.hessian, last), columns: last },
    matrix: { ...model.matrix, columns: last },
  };
}

function entries(vector: ExactVector, from: number, to: number): Literal[] {
  return Array.from({ length: to - from }, (_, k) => literalAt(vector, from + k));
}

function leading({ values, literals }: ExactVector, count: number): ExactVector {
  return { values: values.slice(0, count), literals: new Map([...literals].filter(([k]) => k < count)) };
}

function leadingRows(matrix: ExactMatrix, rows: number): ExactMatrix {
  const size = matrix.start[rows];
  return {
    ...matrix,
    ...leading(matrix, size),
    rows,
    start: matrix.start.slice(0, rows + 1),
    index: matrix.index.slice(0, size),
  };
}
