import { half, isNegative, type Literal, literalAt, magnitude, twice } from "../../model/literal.ts";
import type { Indicator, Model, QuadraticRow } from "../../model/model.ts";
import { NO_BOUND, refuseHugeBounds, refusePriorities, refuseStart, unusedName } from "../conventions.ts";
import { cannotHold, quote } from "../format.ts";
import { type NameKind, Portable, type Spell } from "../portable.ts";
import { changesOnReading } from "../text/lines.ts";
import { HEADERS } from "./keywords.ts";
import { TYPOGRAPHIC_SIGN } from "./tokens.ts";

const LINE_LENGTH = 100;

const FOREIGN_SIGNS = new RegExp(`[ +\\-*^<>=:\\\\/|]|${TYPOGRAPHIC_SIGN.source}`, "g");

export function* writeLp(given: Model): Generator<string> {
  if (given.cones.length > 0) throw cannotHold("LP", "cones");
  refuseHugeBounds(given, "LP");
  refuseStart(given, "LP");
  refusePriorities(given, "LP");
  if (changesOnReading(given.name)) throw cannotHold("LP", `the model's name ${quote(given.name)}`);
  const portable = new Portable(given, "\\", respell);
  // No other solver reads "l <= … <= u".
  portable.splitRanges(() => true);
  yield* portable.annotated(sections(portable));
  yield "End";
}

/** Some solver takes each of these for an operator, a number, an exponent or a keyword. */
function respell(name: string, kind: NameKind): string {
  const plain = name.replaceAll("[", "(").replaceAll("]", ")").replace(FOREIGN_SIGNS, "_");
  const isReserved =
    /^([\d.,;(){}]|inf|nan)|^(subject|subjectto|such|ranges)$/i.test(plain) ||
    (kind === "variable" && /^e($|[\de])/i.test(plain)) ||
    HEADERS.get(plain.toLowerCase())?.some(({ words }) => words.length === 1);
  return isReserved ? `_${plain}` : plain;
}

function* sections(portable: Portable): Generator<string> {
  const { model, number: spell } = portable;
  const { variableNames: names } = model;
  // Gurobi would take a bare number for a variable. It knows this name, and other solvers see a fixed variable.
  const unit =
    model.constant.values[0] === 0 ? undefined : unusedName("Constant", (name) => names.includes(name));
  if (unit) portable.note("constant", unit);
  if (model.name !== "") yield `\\ Problem name: ${model.name}`;
  yield model.sense === "max" ? "Maximize" : "Minimize";
  yield* wrap(objective(model, unit, spell));
  yield "Subject To";
  const quadraticParts = new Map(model.quadraticRows.map((part) => [part.row, part]));
  const indicators = new Map(model.indicators.map((indicator) => [indicator.row, indicator]));
  for (let row = 0; row < model.rowNames.length; row++)
    yield* wrap(constraint(model, row, spell, quadraticParts.get(row), indicators.get(row)));
  const isBinary = (j: number) =>
    model.integer[j] === 1 && literalAt(model.lower, j) === 0 && literalAt(model.upper, j) === 1;
  const bound = (value: Literal) =>
    value === Infinity ? "+inf" : value === -Infinity ? "-inf" : spell(value);
  yield "Bounds";
  for (const [j, name] of names.entries()) {
    const lower = literalAt(model.lower, j);
    const upper = literalAt(model.upper, j);
    if (lower === -Infinity && upper === Infinity) yield ` ${name} free`;
    else if ((lower !== 0 || upper !== Infinity) && !isBinary(j))
      yield ` ${bound(lower)} <= ${name} <= ${bound(upper)}`;
  }
  if (unit) yield ` ${unit} = 1`;
  for (const [header, belongs] of [
    ["Binaries", isBinary],
    ["Generals", (j: number) => model.integer[j] === 1 && !isBinary(j)],
    ["Semi-continuous", (j: number) => model.semicontinuous[j] === 1],
  ] as const) {
    const members = names.filter((_, j) => belongs(j));
    if (members.length > 0) yield* [header, ...wrap(members)];
  }
  if (model.sets.length > 0) yield "SOS";
  for (const { name, type, variables, weights } of model.sets)
    yield* wrap([`${name}: S${type}::`, ...Array.from(variables, (j, k) => `${names[j]}:${weights[k]}`)]);
}

function* wrap(pieces: Iterable<string>): Generator<string> {
  let line = "";
  for (const piece of pieces) {
    if (line !== "" && line.length + piece.length >= LINE_LENGTH) {
      yield line;
      line = "";
    }
    line += ` ${piece}`;
  }
  yield line;
}

function signed(value: Literal, spell: Spell): string {
  return `${isNegative(value) ? "-" : "+"} ${spell(magnitude(value))}`;
}

function product(names: readonly string[], i: number, j: number): string {
  return i === j ? `${names[i]}^2` : `${names[i]} * ${names[j]}`;
}

function* objective(model: Model, unit: string | undefined, spell: Spell): Generator<string> {
  const { hessian: q, variableNames: names } = model;
  yield `${unusedName("obj", (name) => model.rowNames.includes(name))}:`;
  // Zero costs too, since variables are numbered by their first use.
  for (const [j, name] of names.entries()) yield `${signed(literalAt(model.cost, j), spell)} ${name}`;
  if (unit) yield `${signed(literalAt(model.constant, 0), spell)} ${unit}`;
  if (q.values.length > 0) {
    yield "+ [";
    for (let i = 0; i < q.rows; i++) {
      for (let k = q.start[i]; k < q.start[i + 1]; k++) {
        const j = q.index[k];
        if (j >= i)
          yield `${signed(i === j ? literalAt(q, k) : twice(literalAt(q, k)), spell)} ${product(names, i, j)}`;
      }
    }
    yield "] / 2";
  }
}

function* constraint(
  model: Model,
  row: number,
  spell: Spell,
  part?: QuadraticRow,
  indicator?: Indicator,
): Generator<string> {
  const { matrix, variableNames: names } = model;
  const lower = literalAt(model.rowLower, row);
  const upper = literalAt(model.rowUpper, row);
  const comparison = lower === -Infinity ? "<=" : lower === upper ? "=" : ">=";
  const value = lower !== -Infinity ? lower : upper === Infinity ? NO_BOUND : upper;
  yield `${model.rowNames[row]}:`;
  if (indicator) yield `${names[indicator.variable]} = ${indicator.value} ->`;
  const terms: string[] = [];
  for (let k = matrix.start[row]; k < matrix.start[row + 1]; k++)
    terms.push(`${signed(literalAt(matrix, k), spell)} ${names[matrix.index[k]]}`);
  if (part) {
    terms.push("+ [");
    for (const [k, i] of part.first.entries()) {
      const j = part.second[k];
      terms.push(
        `${signed(i === j ? half(literalAt(part, k)) : literalAt(part, k), spell)} ${product(names, i, j)}`,
      );
    }
    terms.push("]");
  }
  if (terms.length === 0) terms.push(names.length > 0 ? `0 ${names[0]}` : "");
  terms[terms.length - 1] += ` ${comparison} ${spell(value)}`;
  yield* terms;
}
