import type { ExactVector } from "../../model/literal.ts";
import { half, type Literal, literalAt } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { refuseHugeBounds } from "../conventions.ts";
import { cannotHold, quote } from "../format.ts";
import { changesOnReading } from "../text/lines.ts";
import { POSITION_SUFFIX } from "./reader.ts";

/** coefficient · x_first · x_second */
type Product = readonly [first: number, second: number, coefficient: Literal];
type Entry = readonly [index: number, value: Literal, comment?: string];

/** The groups of variables, in the order that the format demands. */
const IN_BOTH = 0;
const IN_ROWS = 2;
const IN_OBJECTIVE = 4;
const LINEAR = 6;
const BINARY = 7;
const INTEGER = 8;

const MOST_DIGITS = 600;

/** Writes the text form. Names go into comments, and the model's own order into a suffix. */
export function* writeNl(model: Model): Iterable<string> {
  if (model.cones.length > 0) throw cannotHold("nl", "cones");
  refuseUnwritable(model);
  const objective = objectiveProducts(model);
  const rowProducts = new Map(
    model.quadraticRows.map((part) => [
      part.row,
      Array.from(part.first, (first, k) => product(first, part.second[k], literalAt(part, k))),
    ]),
  );
  const groups = groupVariables(model, objective, [...rowProducts.values()].flat());
  const variables = [...groups.keys()].sort((a, b) => groups[a] - groups[b]);
  const rows = [...rowProducts.keys(), ...[...model.rowNames.keys()].filter((i) => !rowProducts.has(i))];
  const column = new Int32Array(variables.length);
  for (const [position, j] of variables.entries()) column[j] = position;

  // A linear part lists every variable of its expression too, if need be with a zero.
  const linearPart = (entries: Entry[], products: readonly Product[] = []): Entry[] => {
    const values = new Map<number, Literal>();
    for (const [first, second] of products) values.set(first, 0).set(second, 0);
    for (const [j, value] of entries) values.set(j, value);
    return Array.from(values, ([j, value]): Entry => [column[j], value]).sort((a, b) => a[0] - b[0]);
  };
  const { matrix } = model;
  const jacobian = rows.map((i) => {
    const index = matrix.index.subarray(matrix.start[i], matrix.start[i + 1]);
    const entries = Array.from(index, (j, k): Entry => [j, literalAt(matrix, matrix.start[i] + k)]);
    return linearPart(entries, rowProducts.get(i));
  });
  const costs = variables.map((j): Entry => [j, literalAt(model.cost, j)]);
  const gradient = linearPart(nonzero(costs), objective);
  const lengths = new Int32Array(variables.length);
  for (const entries of jacobian) for (const [position] of entries) lengths[position]++;

  yield* header(model, groups, lengths, gradient.length);
  yield* suffixes(model, variables, rows, column);
  for (const [position, i] of rows.entries()) {
    yield `C${position}\t#${model.rowNames[i]}`;
    yield* expression(rowProducts.get(i) ?? [], 0, column);
  }
  yield `O0 ${model.sense === "max" ? 1 : 0}`;
  yield* expression(objective, literalAt(model.constant, 0), column);
  const start = variables.map((j): Entry => [column[j], model.start?.[j] ?? Number.NaN]);
  yield* segment(
    (count) => `x${count}`,
    start.filter(([, value]) => !Number.isNaN(value)),
  );
  if (rows.length > 0) yield "r";
  for (const i of rows) yield `${bounds(model.rowLower, model.rowUpper, i)}\t#${model.rowNames[i]}`;
  yield "b";
  for (const j of variables) yield `${bounds(model.lower, model.upper, j)}\t#${model.variableNames[j]}`;
  if (variables.length > 0) yield `k${variables.length - 1}`;
  for (let position = 0, total = 0; position < variables.length - 1; position++) {
    total += lengths[position];
    yield `${total}`;
  }
  for (const [position, entries] of jacobian.entries())
    yield* segment((count) => `J${position} ${count}`, entries);
  yield* segment((count) => `G0 ${count}`, gradient);
}

function refuseUnwritable(model: Model): void {
  const refuse = (what: string) => cannotHold("nl", what);
  refuseHugeBounds(model, "nl");
  const switched = model.semicontinuous.indexOf(1);
  if (switched >= 0) throw refuse(`the semi-continuous variable ${quote(model.variableNames[switched])}`);
  if (model.indicators.length > 0)
    throw refuse(`the indicator of the row ${quote(model.rowNames[model.indicators[0].row])}`);
  const members = new Set<number>();
  for (const j of model.sets.flatMap((set) => [...set.variables])) {
    if (members.has(j)) throw refuse(`${quote(model.variableNames[j])} in two special ordered sets`);
    members.add(j);
  }
  const names = [model.name || "-", model.variableNames, model.rowNames, model.sets.map((set) => set.name)];
  const awkward = names.flat().find((name) => name === "" || changesOnReading(name));
  if (awkward !== undefined) throw refuse(`the name ${quote(awkward)}`);
  const { hessian, cost, constant, matrix, rowLower, rowUpper, lower, upper, quadraticRows } = model;
  for (const vector of [
    hessian,
    cost,
    constant,
    matrix,
    rowLower,
    rowUpper,
    lower,
    upper,
    ...quadraticRows,
  ]) {
    for (const literal of vector.literals.values()) {
      if (literal.includes("/")) throw refuse(`the fraction ${literal}, which has no finite decimal`);
      // The reader multiplies out in fractions, whose denominators have up to 324 digits more.
      if (literal.length > MOST_DIGITS) throw refuse(`a number of more than ${MOST_DIGITS} digits`);
    }
  }
}

/** The term of ½xᵀQx that an entry of Q and its mirror make. */
function product(first: number, second: number, entry: Literal): Product {
  return [first, second, first === second ? half(entry) : entry];
}

function objectiveProducts({ hessian }: Model): Product[] {
  const products: Product[] = [];
  for (let i = 0; i < hessian.rows; i++) {
    for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++)
      if (hessian.index[k] <= i) products.push(product(i, hessian.index[k], literalAt(hessian, k)));
  }
  return products;
}

/** Each variable's group. The integers of a nonlinear group have the next number. */
function groupVariables(model: Model, objective: readonly Product[], rows: readonly Product[]): Uint8Array {
  const [inObjective, inRows] = [objective, rows].map(
    (products) => new Set(products.flatMap((term) => [term[0], term[1]])),
  );
  return model.integer.map((integer, j) => {
    if (inRows.has(j)) return (inObjective.has(j) ? IN_BOTH : IN_ROWS) + integer;
    if (inObjective.has(j)) return IN_OBJECTIVE + integer;
    if (!integer) return LINEAR;
    return literalAt(model.lower, j) === 0 && literalAt(model.upper, j) === 1 ? BINARY : INTEGER;
  });
}

function header(model: Model, groups: Uint8Array, lengths: Int32Array, objectiveEntries: number): string[] {
  const sizeOf = (group: number) => groups.reduce((count, own) => count + Number(own === group), 0);
  const before = (group: number) => groups.reduce((count, own) => count + Number(own < group), 0);
  const [inBoth, inRows, nonlinear] = [IN_ROWS, IN_OBJECTIVE, LINEAR].map(before);
  const kinds = model.rowNames.map((_, i) => bounds(model.rowLower, model.rowUpper, i)[0]);
  const [ranges, equations] = ["0", "4"].map((wanted) => kinds.filter((kind) => kind === wanted).length);
  const integers = [BINARY, INTEGER, IN_BOTH + 1, IN_ROWS + 1, IN_OBJECTIVE + 1].map(sizeOf);
  const rowEntries = lengths.reduce((total, length) => total + length, 0);
  return [
    `g3 1 1 0\t# problem ${model.name}`,
    ` ${groups.length} ${kinds.length} 1 ${ranges} ${equations}\t# variables, rows, objectives, ranges, equations`,
    ` ${model.quadraticRows.length} ${Number(model.hessian.values.length > 0)}\t# nonlinear rows, objectives`,
    " 0 0\t# network rows",
    ` ${inRows} ${nonlinear > inRows ? nonlinear : inBoth} ${inBoth}\t# nonlinear variables in rows, objectives, both`,
    " 0 0 0 1\t# network variables, functions, arithmetic, flags",
    ` ${integers.join(" ")}\t# binaries, integers, nonlinear integers in both, rows, objectives`,
    ` ${rowEntries} ${objectiveEntries}\t# entries in rows, objectives`,
    " 0 0\t# longest names",
    " 0 0 0 0 0\t# defined variables",
  ];
}

function* suffixes(model: Model, variables: number[], rows: number[], column: Int32Array): Iterable<string> {
  const suffix = (kind: number, name: string, entries: readonly Entry[]) =>
    segment((count) => `S${kind} ${count} ${name}`, nonzero(entries));
  for (const [kind, order] of [variables, rows].entries()) {
    const positions = order.map((own, position): Entry => [position, own]);
    if (positions.some(([position, own]) => own !== position))
      yield* suffix(kind, POSITION_SUFFIX, positions);
  }
  const priorities = variables.map((j): Entry => [column[j], model.priority[j]]);
  yield* suffix(0, "priority", priorities);
  yield* suffix(
    0,
    "block",
    variables.map((j): Entry => [column[j], model.blocks?.[j] ?? 0]),
  );
  const numbers: Entry[] = [];
  const weights: Entry[] = [];
  for (const [s, set] of model.sets.entries()) {
    for (const [k, j] of set.variables.entries()) {
      numbers.push([column[j], set.type === 1 ? s + 1 : -s - 1, set.name]);
      weights.push([column[j], set.weights[k]]);
    }
  }
  yield* suffix(0, "sosno", numbers);
  yield* suffix(4, "ref", weights);
}

function nonzero(entries: readonly Entry[]): Entry[] {
  return entries.filter(([, value]) => value !== 0);
}

function* segment(heading: (count: number) => string, entries: readonly Entry[]): Iterable<string> {
  if (entries.length > 0) yield heading(entries.length);
  for (const [index, value, comment] of entries) yield `${index} ${value}${comment ? `\t#${comment}` : ""}`;
}

function* expression(products: readonly Product[], constant: Literal, column: Int32Array): Iterable<string> {
  // A list must have three operands or more.
  if (products.length === 1) yield "o0";
  if (products.length > 1) yield* ["o54", `${products.length + 1}`];
  for (const [first, second, coefficient] of products)
    yield* ["o2", `n${coefficient}`, "o2", `v${column[first]}`, `v${column[second]}`];
  yield `n${constant}`;
}

function bounds(lowers: ExactVector, uppers: ExactVector, k: number): string {
  const [lower, upper] = [literalAt(lowers, k), literalAt(uppers, k)];
  if (lower === upper) return `4 ${lower}`;
  if (lower === -Infinity) return upper === Infinity ? "3" : `1 ${upper}`;
  return upper === Infinity ? `2 ${lower}` : `0 ${lower} ${upper}`;
}
