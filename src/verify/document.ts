import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import { formatDecimal, parseFraction } from "../rational/decimal.ts";
import { type Rational, ZERO } from "../rational/rational.ts";

/** A certificate that does not prove what it claims. */
export class Rejection extends Error {}

export function unlessRejected<Result>(check: () => Result): Result | undefined {
  try {
    return check();
  } catch (error) {
    if (error instanceof Rejection) return undefined;
    throw error;
  }
}

export function passes(check: () => void): boolean {
  return unlessRejected(() => [check()]) !== undefined;
}

export type VerifiedGrade = "exact" | "enclosure" | "feasible";

/** By quadratic row and then by variable, the point at which the row is linearised, where that is not the solution. */
export type Tangents = ReadonlyMap<number, ReadonlyMap<number, Rational>>;

/** Equations that a small move of the unknowns meets exactly, in the order in which to eliminate them. */
export interface StatedCorrection {
  readonly equations: readonly number[];
  readonly unknowns: readonly number[];
  /** To take from the diagonal before the factorisation. */
  readonly shift: number;
  /** Rows that move as an equation does, or against it, each with that equation. */
  readonly twins?: ReadonlyMap<number, number>;
}

/** The order in which to factorise a part of the Hessian, and the shift. */
export interface StatedConvexity {
  readonly variables: readonly number[];
  readonly shift: number;
}

/** What version 3 adds, for models whose exact numbers are too many or too long. */
export interface Shortcuts {
  /** Rows that are bounds. */
  readonly implied: readonly number[];
  /** Its equations are rows, and its unknowns variables. */
  readonly primal?: StatedCorrection;
  /** Its equations are reduced costs. Its unknowns count the variables and then the rows. */
  readonly dual?: StatedCorrection;
  readonly convexity?: StatedConvexity;
}

/** What a certificate file states, in the model's order of variables and rows. */
export interface CertificateContents {
  readonly grade: VerifiedGrade;
  readonly objective: Rational;
  /** No point with the same discrete choices is claimed to be better than this. */
  readonly bound?: Rational;
  readonly x: readonly Rational[];
  readonly multipliers: readonly Rational[];
  readonly tangents?: Tangents;
  readonly shortcuts?: Shortcuts;
}

/** Row multipliers, whose combination no point meets. */
export interface Farkas {
  readonly multipliers: readonly Rational[];
  readonly tangents?: Tangents;
}

export interface Ray {
  readonly x: readonly Rational[];
  readonly ray: readonly Rational[];
}

export type StatusStatement =
  ({ readonly status: "infeasible" } & Farkas) | ({ readonly status: "unbounded" } & Ray);

export function readCertificate(model: Model, text: string): CertificateContents | StatusStatement {
  const file = readFile(text);
  if (file.version === 1 || file.grade !== "proof") return statementOf(model, file);
  const { status } = file;
  if (status === "infeasible") return { status, ...readMultipliers(model, file) };
  if (status !== "unbounded") throw new Rejection('the status must be "infeasible" or "unbounded"');
  const rates = readTable(file.ray, "ray", positionsOf(model.variableNames), "variable", readNumber);
  return {
    status,
    x: readPoint(model, file, "point"),
    ray: model.variableNames.map((_, j) => rates.get(j) ?? ZERO),
  };
}

/** For a certificate that is known to state a solution. */
export function readStatement(model: Model, text: string): CertificateContents {
  return statementOf(model, readFile(text));
}

function statementOf(model: Model, file: Record<string, unknown>): CertificateContents {
  const { grade } = file;
  if (grade !== "exact" && grade !== "enclosure" && grade !== "feasible") {
    throw new Rejection('the grade must be "exact", "enclosure" or "feasible"');
  }
  const objective = readNumber(file.objective, "the objective");
  const x = readPoint(model, file, "solution");
  if (file.decimals !== undefined) checkDecimals(file.decimals, model, objective, x);
  const shortcuts = file.version === 3 ? readShortcuts(model, file) : undefined;
  if (grade === "feasible") return { grade, objective, x, multipliers: [], shortcuts };
  const duals = readMultipliers(model, file);
  const bound = grade === "exact" ? objective : readNumber(file.bound, "the bound");
  return { grade, objective, bound, x, ...duals, shortcuts };
}

function readShortcuts(model: Model, file: Record<string, unknown>): Shortcuts {
  const [variables, rows] = [model.variableNames, model.rowNames].map(positionsOf);
  const listOf = (names: unknown, positions: ReadonlyMap<unknown, number>, offset = 0) => {
    const list = Array.isArray(names)
      ? names.map((name) => offset + (positions.get(name) ?? Number.NaN))
      : undefined;
    if (!list || list.includes(Number.NaN) || new Set(list).size < list.length)
      throw new Rejection("a list must hold names from the model, each at most once");
    return list;
  };
  const section = <Read>(name: string, read: (fields: Record<string, unknown>) => Read) => {
    const fields = file[name];
    if (fields === undefined) return undefined;
    if (!isRecord(fields) || typeof fields.shift !== "number" || !(Math.abs(fields.shift) <= 1))
      throw new Rejection(`"${name}" must be an object with a "shift" from -1 to 1`);
    return { ...read(fields), shift: fields.shift };
  };
  return {
    implied: listOf(file.implied ?? [], rows),
    primal: section("primal", (fields) => ({
      equations: listOf(fields.equations, rows),
      unknowns: listOf(fields.variables, variables),
      twins: readTable(fields.twins ?? {}, "twins", rows, "row", (name) => listOf([name], rows)[0]),
    })),
    dual: section("dual", (fields) => ({
      equations: listOf(fields.equations, variables),
      unknowns: listOf(fields.variables, variables).concat(
        listOf(fields.rows, rows, model.variableNames.length),
      ),
    })),
    convexity: section("convexity", (fields) => ({ variables: listOf(fields.variables, variables) })),
  };
}

function positionsOf(names: readonly string[]): Map<string, number> {
  return new Map(names.map((name, k) => [name, k]));
}

function readPoint({ variableNames }: Model, file: Record<string, unknown>, field: string): Rational[] {
  const values = readTable(file[field], field, positionsOf(variableNames), "variable", readNumber);
  return variableNames.map((name, j) => {
    const value = values.get(j);
    if (!value) throw new Rejection(`the ${field} has no value for variable ${quote(name)}`);
    return value;
  });
}

function readMultipliers(model: Model, file: Record<string, unknown>): Farkas {
  const [variables, rows] = [model.variableNames, model.rowNames].map(positionsOf);
  const table = readTable(file.multipliers ?? {}, "multipliers", rows, "row", readNumber);
  const tangents = readTable(file.tangents ?? {}, "tangents", rows, "row", (point) =>
    readTable(point, "tangents", variables, "variable", readNumber),
  );
  return { multipliers: model.rowNames.map((_, i) => table.get(i) ?? ZERO), tangents };
}

/** People read the decimals and not the fractions, so the two must agree. */
function checkDecimals(decimals: unknown, model: Model, objective: Rational, x: readonly Rational[]): void {
  if (!isRecord(decimals) || !isRecord(decimals.solution) || !Number.isInteger(decimals.digits)) {
    throw new Rejection('"decimals" must be an object with "digits", "objective" and "solution"');
  }
  const { solution } = decimals;
  const digits = Number(decimals.digits);
  const check = (text: unknown, value: Rational, what: string) => {
    // Testing the length first keeps a short file from asking for a long computation.
    const fits = typeof text === "string" && digits >= 1 && (value.n === 0n || text.length >= digits);
    if (!fits || text !== formatDecimal(value, digits)) {
      throw new Rejection(`the decimal for ${what} is not its value rounded to ${digits} digits`);
    }
  };
  check(decimals.objective, objective, "the objective");
  for (const [j, name] of model.variableNames.entries())
    check(solution[name], x[j], `variable ${quote(name)}`);
}

export function quote(name: string): string {
  return JSON.stringify(name.length > 255 ? `${name.slice(0, 255)}…` : name);
}

function readFile(text: string): Record<string, unknown> {
  let file: unknown;
  try {
    file = JSON.parse(text);
  } catch (cause) {
    throw new InputError("the file is not a certificate: it is not valid JSON", { cause });
  }
  if (!isRecord(file) || file.format !== "conifer-certificate") {
    throw new InputError('the file is not a certificate: it lacks "format": "conifer-certificate"');
  }
  if (file.version !== 1 && file.version !== 2 && file.version !== 3) {
    const version = typeof file.version === "number" ? `version ${file.version}` : "no version number";
    throw new InputError(`the certificate has ${version}, and this release reads versions 1 to 3`);
  }
  return file;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function readNumber(value: unknown, what: string): Rational {
  const number = typeof value === "string" ? parseFraction(value) : undefined;
  if (!number) throw new Rejection(`${what} must be a string "p/q" of two whole numbers, with q positive`);
  return number;
}

function readTable<Entry>(
  table: unknown,
  field: string,
  positions: ReadonlyMap<string, number>,
  kind: string,
  read: (value: unknown, what: string) => Entry,
): Map<number, Entry> {
  if (!isRecord(table)) throw new Rejection(`"${field}" must be an object that maps names to numbers`);
  const values = new Map<number, Entry>();
  for (const [name, value] of Object.entries(table)) {
    const position = positions.get(name);
    if (position === undefined) throw new Rejection(`the model has no ${kind} ${quote(name)}`);
    values.set(position, read(value, `the entry for ${kind} ${quote(name)}`));
  }
  return values;
}
