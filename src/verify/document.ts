import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import { formatDecimal, parseFraction } from "../rational/decimal.ts";
import { type Rational, ZERO } from "../rational/rational.ts";

/** A certificate that does not prove what it claims. */
export class Rejection extends Error {}

export function passes(check: () => void): boolean {
  try {
    check();
    return true;
  } catch (error) {
    if (error instanceof Rejection) return false;
    throw error;
  }
}

export type VerifiedGrade = "exact" | "enclosure" | "feasible";

/** By quadratic row and then by variable, the point at which the row is linearised, where that is not the solution. */
export type Tangents = ReadonlyMap<number, ReadonlyMap<number, Rational>>;

/** What a certificate file states, in the model's order of variables and rows. */
export interface CertificateContents {
  readonly grade: VerifiedGrade;
  readonly objective: Rational;
  /** No point with the same discrete choices is claimed to be better than this. */
  readonly bound?: Rational;
  readonly x: readonly Rational[];
  readonly multipliers: readonly Rational[];
  readonly tangents?: Tangents;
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
  if (grade === "feasible") return { grade, objective, x, multipliers: [] };
  const duals = readMultipliers(model, file);
  const bound = grade === "exact" ? objective : readNumber(file.bound, "the bound");
  return { grade, objective, bound, x, ...duals };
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
  if (file.version !== 1 && file.version !== 2) {
    const version = typeof file.version === "number" ? `version ${file.version}` : "no version number";
    throw new InputError(`the certificate has ${version}, and this release reads versions 1 and 2`);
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
