import { half, isNegative, type Literal, literalAt, negate, sum } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { transpose } from "../../model/sparse.ts";
import { NO_BOUND, refuseHugeBounds, refuseStart, unusedName } from "../conventions.ts";
import { cannotHold, quote } from "../format.ts";
import { Portable, type Spell } from "../portable.ts";
import { changesOnReading } from "../text/lines.ts";
import type { RowType } from "./draft.ts";
import { isSectionName } from "./reader.ts";

const FIXED_NAME_LENGTH = 8;

/** Keeps to the fixed columns as far as the names allow, which readers of free MPS accept too. */
function record(type: string, first: string, second = "", third: Literal = "", fourth = ""): string {
  const tail = fourth === "" ? third : `${String(third).padEnd(12)}   ${fourth}`;
  return ` ${type.padEnd(2)} ${padName(first)}  ${padName(second)}  ${tail}`.trimEnd();
}

function padName(name: string): string {
  return name.padEnd(FIXED_NAME_LENGTH);
}

export function* writeMps(given: Model): Generator<string> {
  if (given.cones.length > 0) throw cannotHold("MPS", "cones");
  refuseHugeBounds(given, "MPS");
  refuseStart(given, "MPS");
  if (changesOnReading(given.name)) throw cannotHold("MPS", `the model's name ${quote(given.name)}`);
  const portable = new Portable(given, "*", (name) => respell(name, given.sets.length > 0));
  // CPLEX and Xpress take ranges on plain linear rows only.
  const special = specialRows(given);
  portable.splitRanges((row) => special.has(row));
  const { model } = portable;
  yield* portable.annotated(sections(model, portable.number));
  yield "ENDATA";
  yield* section(
    "IMPORTANCES",
    model.variableNames.flatMap((name, j) =>
      model.priority[j] === 0 ? [] : record("", name, "", model.priority[j]),
    ),
  );
}

/** Solvers take such names for comments, markers, the names of vectors, or the headers of sections and sets. */
function respell(name: string, hasSets: boolean): string {
  const isReserved =
    /^[$*]|^(['"]?MARKER['"]?|BND|RNG)$/i.test(name) ||
    isSectionName(name) ||
    (hasSets && /^S[12]$/i.test(name));
  return `${isReserved ? "_" : ""}${name.replaceAll(" ", "_")}`;
}

function* sections(model: Model, spell: Spell): Generator<string> {
  const rowNames = new Set(model.rowNames);
  const objective = unusedName("obj", (name) => rowNames.has(name));
  const types = rowTypes(model);
  yield `NAME          ${model.name}`.trimEnd();
  // CPLEX reads the sense only from a line of its own.
  if (model.sense === "max") yield* ["OBJSENSE", "    MAX"];
  yield* ["ROWS", record("N", objective)];
  for (const [row, name] of model.rowNames.entries()) yield record(types[row], name);
  yield* section("COLUMNS", columns(model, objective, spell), true);
  yield* section("RHS", rightSides(model, objective, types, spell), true);
  yield* section("RANGES", ranges(model, spell));
  yield* section("BOUNDS", bounds(model, spell));
  yield* section("SOS", sets(model));
  yield* section("QUADOBJ", hessian(model, spell));
  yield* quadraticRows(model, spell);
  yield* section(
    "INDICATORS",
    model.indicators.map(({ row, variable, value }) =>
      record("IF", model.rowNames[row], model.variableNames[variable], value),
    ),
  );
}

function* section(header: string, records: Iterable<string>, evenIfEmpty = false): Generator<string> {
  let isOpen = evenIfEmpty;
  if (isOpen) yield header;
  for (const line of records) {
    if (!isOpen) yield header;
    isOpen = true;
    yield line;
  }
}

function specialRows({ quadraticRows, indicators }: Model): Set<number> {
  return new Set([...quadraticRows, ...indicators].map(({ row }) => row));
}

function rowTypes(model: Model): RowType[] {
  // Solvers drop N rows, and then miss them in the later sections.
  const needed = specialRows(model);
  return model.rowNames.map((_, row) => {
    const [lower, upper] = [model.rowLower.values[row], model.rowUpper.values[row]];
    if (lower === -Infinity && upper === Infinity) return needed.has(row) ? "L" : "N";
    if (literalAt(model.rowLower, row) === literalAt(model.rowUpper, row)) return "E";
    // A range counts from the smaller limit, whose digits a sum of doubles would lose.
    return Math.abs(lower) <= Math.abs(upper) ? "G" : "L";
  });
}

function* columns(model: Model, objective: string, spell: Spell): Generator<string> {
  const { matrix } = model;
  // An SI bound says that its column is an integer, and Xpress refuses to be told twice.
  const integer = model.integer.map((flag, j) => flag & ~model.semicontinuous[j]);
  // Transposing the positions carries the literals along.
  const byColumn = transpose({ ...matrix, values: matrix.values.map((_, k) => k) });
  const marker = (kind: string) => record("", "MARKER", "'MARKER'", "", `'${kind}'`);
  for (const [j, name] of model.variableNames.entries()) {
    if (integer[j] && !integer[j - 1]) yield marker("INTORG");
    const cost = literalAt(model.cost, j);
    if (cost !== 0 || byColumn.start[j] === byColumn.start[j + 1])
      yield record("", name, objective, spell(cost));
    for (let k = byColumn.start[j]; k < byColumn.start[j + 1]; k++)
      yield record("", name, model.rowNames[byColumn.index[k]], spell(literalAt(matrix, byColumn.values[k])));
    if (integer[j] && !integer[j + 1]) yield marker("INTEND");
  }
}

function* rightSides(
  model: Model,
  objective: string,
  types: readonly RowType[],
  spell: Spell,
): Generator<string> {
  const constant = literalAt(model.constant, 0);
  if (constant !== 0) yield record("", "RHS", objective, spell(negate(constant)));
  for (const [row, type] of types.entries()) {
    const side = literalAt(type === "L" ? model.rowUpper : model.rowLower, row);
    if (type !== "N" && side !== 0)
      yield record("", "RHS", model.rowNames[row], side === Infinity ? NO_BOUND : spell(side));
  }
}

function* ranges(model: Model, spell: Spell): Generator<string> {
  for (const [row, name] of model.rowNames.entries()) {
    if (model.rowLower.values[row] === -Infinity || model.rowUpper.values[row] === Infinity) continue;
    const range = sum(literalAt(model.rowUpper, row), negate(literalAt(model.rowLower, row)));
    if (isNegative(range))
      throw cannotHold("MPS", `the row ${quote(name)}, whose lower bound exceeds its upper`);
    if (range !== 0) yield record("", "RNG", name, spell(range));
  }
}

/** Spells out every bound whose default solvers disagree on. */
function* bounds(model: Model, spell: Spell): Generator<string> {
  for (const [j, name] of model.variableNames.entries()) {
    const lower = literalAt(model.lower, j);
    const upper = literalAt(model.upper, j);
    const bound = (type: string, value: Literal = "") => record(type, "BND", name, spell(value));
    if (model.semicontinuous[j]) {
      yield lower === -Infinity ? bound("MI") : bound("LO", lower);
      // A value of 0 under SC sets no bound.
      if (upper === 0) yield bound("UP", upper);
      // CPLEX refuses SI. It takes SC on an integer column, which HiGHS reads as continuous without a word.
      yield bound(model.integer[j] ? "SI" : "SC", upper === Infinity ? NO_BOUND : upper);
    } else if (lower === upper) yield bound("FX", lower);
    else if (lower === -Infinity && upper === Infinity) yield bound("FR");
    else {
      if (lower === -Infinity) yield bound("MI");
      else if (lower !== 0 || isNegative(upper)) yield bound("LO", lower);
      if (upper !== Infinity) yield bound("UP", upper);
      else if (model.integer[j]) yield bound("PL");
    }
  }
}

function* sets(model: Model): Generator<string> {
  for (const { name, type, variables, weights } of model.sets) {
    yield record(`S${type}`, name);
    for (const [k, j] of variables.entries()) yield record("", model.variableNames[j], "", weights[k]);
  }
}

function* hessian({ hessian: q, variableNames: names }: Model, spell: Spell): Generator<string> {
  for (let i = 0; i < q.rows; i++)
    for (let k = q.start[i]; k < q.start[i + 1]; k++)
      if (q.index[k] >= i) yield record("", names[i], names[q.index[k]], spell(literalAt(q, k)));
}

function* quadraticRows(
  { quadraticRows: rows, rowNames, variableNames: names }: Model,
  spell: Spell,
): Generator<string> {
  for (const part of rows) {
    yield `QCMATRIX      ${rowNames[part.row]}`;
    for (const [k, i] of part.first.entries()) {
      const j = part.second[k];
      const value = spell(half(literalAt(part, k)));
      yield record("", names[i], names[j], value);
      if (i !== j) yield record("", names[j], names[i], value);
    }
  }
}
