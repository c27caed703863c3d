import { type ConeConstraint, hasWeights } from "../../model/cones.ts";
import type { ExactVector } from "../../model/literal.ts";
import { isInfinite, type Literal, literalAt, negate } from "../../model/literal.ts";
import type { Model } from "../../model/model.ts";
import { integersOf } from "../../model/problem.ts";
import { forEachPosition, matrixOrder } from "../../model/semidefinite.ts";
import { cannotHold } from "../format.ts";
import { type CbfNoteKey, CONE_CODES, type LinearDomain } from "./draft.ts";

type Run = [code: string, size: number];

/** A constraint of the file: terms + offset lies in a domain. The terms are a row's, one variable, or none. */
interface Line {
  readonly row?: number;
  readonly variable?: number;
  readonly offset: Literal;
}

export function* writeCbf(model: Model): Generator<string> {
  refuseWhatIsLost(model);
  const { matrix, cones } = model;
  const notes: [CbfNoteKey, string | number][] = model.name === "" ? [] : [["name", model.name]];
  const name = (key: CbfNoteKey, names: readonly string[], prefix: string) => {
    if (names.some((each, k) => each !== `${prefix}${k + 1}`))
      for (const each of names) notes.push([key, each]);
  };
  name("variable", model.variableNames, "x");
  name("row", model.rowNames, "r");
  name(
    "cone",
    cones.map((cone) => cone.name),
    "cone",
  );

  const lines: Line[] = [];
  const constraints: Run[] = [];
  const addLinear = (line: Omit<Line, "offset">, domain: LinearDomain, limit: Literal) => {
    lines.push({ ...line, offset: domain === "F" ? 0 : negate(limit) });
    extend(constraints, domain);
  };
  const weights: Record<string, Literal[][]> = { POW: [], "POW*": [] };
  const ranged: number[] = [];
  for (let i = 0, next = 0; i < matrix.rows; i = lines.length) {
    const cone = cones[next]?.firstRow === i ? cones[next++] : undefined;
    if (cone?.kind === "semidefinite") {
      notes.push([cone.positions ? "sparse" : "dense", i]);
      for (const _ of cone.offsets.values) addLinear({}, "F", 0);
      continue;
    }
    if (cone) {
      const code = Object.keys(CONE_CODES).find((key) => CONE_CODES[key] === cone.kind) ?? "";
      const prefix = hasWeights(cone.kind) ? `@${weights[code].push(literalsOf(cone.weights)) - 1}:` : "";
      constraints.push([prefix + code, cone.offsets.values.length]);
      for (const offset of literalsOf(cone.offsets)) lines.push({ row: lines.length, offset });
      continue;
    }
    const [lower, upper] = [literalAt(model.rowLower, i), literalAt(model.rowUpper, i)];
    if (isInfinite(lower)) addLinear({ row: i }, isInfinite(upper) ? "F" : "L-", upper);
    else addLinear({ row: i }, lower === upper ? "L=" : "L+", lower);
    if (!isInfinite(lower) && !isInfinite(upper) && lower !== upper) ranged.push(i);
  }

  const variables: Run[] = [];
  for (let j = 0; j < matrix.columns; j++) {
    const [lower, upper] = [literalAt(model.lower, j), literalAt(model.upper, j)];
    extend(variables, lower === 0 ? (upper === 0 ? "L=" : "L+") : upper === 0 ? "L-" : "F");
    for (const [domain, limit] of [["L+", lower] as const, ["L-", upper] as const]) {
      if (limit === 0 || isInfinite(limit)) continue;
      addLinear({ variable: j }, domain, limit);
      notes.push(["bound", j]);
    }
  }
  for (const i of ranged) {
    addLinear({ row: i }, "L-", literalAt(model.rowUpper, i));
    notes.push(["range", i]);
  }

  yield* ["VER", "3", ""];
  for (const [key, value] of notes) yield `# conifer ${key} ${asAscii(JSON.stringify(value))}`;
  for (const [code, lists] of Object.entries(weights)) {
    if (lists.length === 0) continue;
    yield* [`${code}CONES`, `${lists.length} ${lists.flat().length}`];
    for (const list of lists) yield* [list.length, ...list].map(String);
    yield "";
  }
  yield* ["OBJSENSE", model.sense.toUpperCase(), "", ...blocks("VAR", matrix.columns, variables)];
  yield* section("INT", integersOf(model).map(String));
  const matrices = cones.filter(({ kind }) => kind === "semidefinite");
  yield* section(
    "PSDCON",
    matrices.map(({ offsets, positions }) => `${matrixOrder(offsets.values.length, positions)}`),
  );
  if (lines.length > 0) yield* blocks("CON", lines.length, constraints);
  yield* section("OBJACOORD", nonzeros(literalsOf(model.cost)));
  if (model.constant.values[0] !== 0) yield* ["OBJBCOORD", `${literalAt(model.constant, 0)}`, ""];
  yield* section(
    "ACOORD",
    lines.flatMap((line, i) => termsOf(model, line).map((term) => `${i} ${term}`)),
  );
  yield* section("BCOORD", nonzeros(lines.map(({ offset }) => offset)));
  yield* matrixSections(model, matrices);
}

/** A sparse cone lists its zeros too, which keeps its positions. */
function* matrixSections(model: Model, matrices: readonly ConeConstraint[]): Generator<string> {
  const [coefficients, constants]: string[][] = [[], []];
  for (const [m, { firstRow, offsets, positions }] of matrices.entries()) {
    forEachPosition(offsets.values.length, positions, (k, i, j) => {
      for (const term of termsOf(model, { row: firstRow + k, offset: 0 }))
        coefficients.push(`${m} ${term.replace(" ", ` ${i} ${j} `)}`);
      if (positions || offsets.values[k] !== 0) constants.push(`${m} ${i} ${j} ${literalAt(offsets, k)}`);
    });
  }
  yield* section("HCOORD", coefficients);
  yield* section("DCOORD", constants);
}

function refuseWhatIsLost(model: Model): void {
  const lost = {
    "a quadratic objective": model.hessian.values.length > 0,
    "quadratic rows": model.quadraticRows.length > 0,
    "a power mean cone": model.cones.some(({ kind }) => kind === "power-mean"),
    "special ordered sets": model.sets.length > 0,
    indicators: model.indicators.length > 0,
    "semi-continuous variables": model.semicontinuous.includes(1),
    'branching priorities; "convert --drop priorities" leaves them out': model.priority.some(Boolean),
    'a start; "convert --drop start" leaves it out': model.start !== undefined,
  };
  for (const [what, isPresent] of Object.entries(lost)) if (isPresent) throw cannotHold("CBF", what);
}

function extend(runs: Run[], domain: LinearDomain): void {
  const last = runs.at(-1);
  if (last?.[0] === domain) last[1]++;
  else runs.push([domain, 1]);
}

function termsOf({ matrix }: Model, { row, variable }: Line): string[] {
  if (row === undefined) return variable === undefined ? [] : [`${variable} 1`];
  const first = matrix.start[row];
  return Array.from(
    matrix.index.subarray(first, matrix.start[row + 1]),
    (j, k) => `${j} ${literalAt(matrix, first + k)}`,
  );
}

function literalsOf(vector: ExactVector): Literal[] {
  return Array.from(vector.values, (_, k) => literalAt(vector, k));
}

function nonzeros(values: readonly Literal[]): string[] {
  return values.flatMap((value, k) => (value === 0 ? [] : [`${k} ${value}`]));
}

function blocks(keyword: string, total: number, runs: readonly Run[]): string[] {
  return [keyword, `${total} ${runs.length}`, ...runs.map((run) => run.join(" ")), ""];
}

function* section(keyword: string, entries: readonly string[]): Generator<string> {
  if (entries.length === 0) return;
  yield* [keyword, `${entries.length}`];
  yield* entries;
  yield "";
}

/** CBF is ASCII, and the reader would tidy no-break spaces and the like. */
function asAscii(json: string): string {
  return json.replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
