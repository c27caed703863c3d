import { InputError } from "../model/errors.ts";
import { nearestDouble, parseLiteral } from "../model/literal.ts";
import { parseFraction } from "../rational/decimal.ts";
import { toNumber } from "../rational/rational.ts";
import { parseFile } from "./files.ts";
import { quote } from "./format.ts";
import { escaped } from "./portable.ts";
import { DIALECTS, type Entry } from "./solution-dialects.ts";
import { whyNotNumber } from "./text/numbers.ts";
import { splitLastWord } from "./text/words.ts";

export const SOLUTION_STYLES = ["gurobi", "scip"] as const;
export type SolutionStyle = (typeof SOLUTION_STYLES)[number];

export interface SolutionFile {
  readonly values: Record<string, number>;
  /** Whether a variable that the file does not list is 0, rather than unspecified. */
  readonly omitsZeros: boolean;
}

export interface SolutionReport {
  readonly solution: Readonly<Record<string, number>>;
  readonly objective: number | null;
  readonly status?: string;
}

/** The headings of SCIP's and MIPLIB's files, which list only nonzero values. */
const HEADING = /^(solution status:|objective value:|=obj=)/i;
const NO_SOLUTION = /^(no solution available|=infeas=)/i;

/** Variables that SCIP adds to a model as it reads a quadratic objective or an indicator. */
const ADDED_BY_SCIP = /^(quadobjvar$|qmatrixvar$|indslack_)/;

/** The column at which a value ends in SCIP's files. */
const SCIP_WIDTH = 53;

/** The values in a solution file. Given the model's variables, it includes the zeros that the file implies. */
export function readSolution(path: string, variableNames?: readonly string[]): Record<string, number> {
  const file = readSolutionFile(path);
  return variableNames ? valuesForModel(file, variableNames) : file.values;
}

export function readSolutionFile(path: string): SolutionFile {
  return parseFile(path, parseSolution);
}

/** Adds the zeros that a file implies, and drops the variables that SCIP added. Other strangers stay. */
export function valuesForModel(file: SolutionFile, variableNames: readonly string[]): Record<string, number> {
  if (!file.omitsZeros) return file.values;
  const values = new Map(variableNames.map((name) => [name, 0]));
  for (const [name, value] of Object.entries(file.values))
    if (values.has(name) || !ADDED_BY_SCIP.test(name)) values.set(name, value);
  return Object.fromEntries(values);
}

export function parseSolution(text: string): SolutionFile {
  if (text.trim() === "") throw new InputError("the file is empty");
  if (/^\s*\{\s*["}]/.test(text)) return parseJson(text);
  const plain = text.replace(/\r\n?/g, "\n");
  const foreign = DIALECTS.find(({ opening }) => opening.test(plain))?.read(plain);
  return foreign ? { values: valuesOf(foreign.entries), omitsZeros: foreign.omitsZeros } : parseLines(plain);
}

function parseLines(text: string): SolutionFile {
  const entries: Entry[] = [];
  let hasHeading = false;
  let isPartial = false;
  for (const [k, whole] of text.split("\n").entries()) {
    const line = whole.replace(/\p{Cc}/gu, " ").trim();
    if (line === "" || line.startsWith("#")) continue;
    onLine(k + 1, () => {
      if (NO_SOLUTION.test(line)) throw new InputError("the file says that there is no solution");
      if (HEADING.test(line)) hasHeading = true;
      else {
        const [name, word] = splitEntry(line);
        if (word.toLowerCase() === "unknown") isPartial = true;
        else entries.push([name, word, k + 1]);
      }
    });
  }
  return { values: valuesOf(entries), omitsZeros: hasHeading && !isPartial };
}

function valuesOf(entries: Iterable<Entry>): Record<string, number> {
  const values = new Map<string, number>();
  for (const [name, word, line] of entries) {
    onLine(line, () => {
      const value = asValue(word, name);
      if ((values.get(name) ?? value) !== value) throw new InputError(`${quote(name)} has two values`);
      values.set(name, value);
    });
  }
  return Object.fromEntries(values);
}

function onLine(line: number, action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`line ${line}: ${error.message}`, { cause: error });
  }
}

/** "name value", perhaps followed by SCIP's "(obj:…)" or a comment. The name may hold spaces. */
function splitEntry(line: string): [name: string, value: string] {
  const quoted = leadingString(line);
  const rest = line.slice(quoted.length);
  const note = rest.search(/\s(#|\(obj:)/);
  const entry = (note < 0 ? rest : rest.slice(0, note)).trimEnd();
  const [name, value] = splitLastWord(entry);
  if (value === "" || (name === "") === (quoted === ""))
    throw new InputError(`expected a variable and its value, found ${quote(line)}`);
  return [quoted === "" ? name : JSON.parse(quoted), value];
}

/** The JSON string that starts the line, if a space follows it, or "". One pattern would overflow on a long one. */
function leadingString(line: string): string {
  if (!line.startsWith('"')) return "";
  const piece = /[^"\\]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;
  let end = 1;
  for (piece.lastIndex = end; piece.test(line); ) end = piece.lastIndex;
  return /^"\s/.test(line.slice(end, end + 2)) ? line.slice(0, end + 1) : "";
}

function asValue(given: unknown, name: string): number {
  let value = given;
  if (typeof given === "string") {
    // A certificate's fractions may be far longer than a model's.
    const fraction = given.includes("/") ? parseFraction(given) : undefined;
    const literal = fraction ? toNumber(fraction) : parseLiteral(given.replaceAll("\u2212", "-"));
    if (literal === undefined) throw new InputError(whyNotNumber(given));
    value = nearestDouble(literal);
  }
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new InputError(`the value of ${quote(name)} is not a finite number`);
}

/** A certificate, a result, Gurobi's JSON solution, or an object of values by name. */
function parseJson(text: string): SolutionFile {
  let file: Record<string, unknown>;
  try {
    // Python writes a missing value as a bare NaN.
    file = JSON.parse(text.replace(/NaN(?<=[^\\]"\s*:\s*NaN)(?=\s*[,}])/g, "null"));
  } catch (cause) {
    throw new InputError(`the file is not valid JSON: ${(cause as Error).message}`, { cause });
  }
  const { solution, Vars: variables } = file;
  const isGurobi = Array.isArray(variables);
  const isReport = typeof file.status === "string" || typeof file.format === "string";
  const table = typeof solution === "object" || isReport ? solution : file;
  if (!isGurobi && (typeof table !== "object" || table === null || Array.isArray(table)))
    throw new InputError("the file holds no solution");
  const entries = isGurobi ? variables.map(gurobiEntry) : Object.entries(table as object);
  const given = entries.filter(([, value]) => value !== null);
  const values = Object.fromEntries(given.map(([name, value]) => [name, asValue(value, name)]));
  return { values, omitsZeros: isGurobi };
}

function gurobiEntry(variable: { VarName?: unknown; X?: unknown } | null): [string, unknown] {
  if (typeof variable?.VarName !== "string") throw new InputError('an entry of "Vars" has no "VarName"');
  return [variable.VarName, variable.X];
}

/** The text of a solution file. Every value is the shortest decimal that gives its double back. */
export function solutionText(style: SolutionStyle, { solution, objective, status }: SolutionReport): string {
  const entries = Object.entries(solution).map(([name, value]) => [spelling(name), value] as const);
  const aligned = (label: string, value: number) =>
    `${label} ${String(value).padStart(SCIP_WIDTH - 1 - label.length)}`;
  const lines =
    style === "gurobi"
      ? [`# Objective value = ${objective}`, ...entries.map(([name, value]) => `${name} ${value}`)]
      : [
          `solution status: ${status === "optimal" ? "optimal solution found" : (status ?? "unknown")}`,
          ...(objective === null ? [] : [aligned("objective value:", objective)]),
          ...entries.filter(([, value]) => value !== 0).map(([name, value]) => aligned(name, value)),
        ];
  return `${lines.join("\n")}\n`;
}

/** A name that would be taken for something else is written as a JSON string. */
function spelling(name: string): string {
  const isAwkward =
    /^$|^[\s#"]|\s$|\s(#|\(obj:)|[\p{Cc}\p{Cs}]/u.test(name) || HEADING.test(name) || NO_SOLUTION.test(name);
  return isAwkward ? JSON.stringify(name).replace(/\p{Cc}/gu, escaped) : name;
}
