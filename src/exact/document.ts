import type { Model } from "../model/model.ts";
import { formatDecimal } from "../rational/decimal.ts";
import { allInLowestTerms, type Rational } from "../rational/rational.ts";
import type { Farkas, Ray, Shortcuts, Tangents } from "../verify/document.ts";

export interface CertificateClaim {
  readonly grade: "exact" | "enclosure" | "feasible";
  readonly objective: string;
  readonly bound?: string;
  readonly x: readonly Rational[];
  readonly multipliers?: readonly Rational[];
  readonly tangents?: Tangents;
  readonly shortcuts?: Shortcuts;
}

/** What refinement did, over all parts of a model. */
export interface RefinementReport {
  readonly rounds: number;
  readonly factorisations: number;
  readonly reconstructions: number;
  readonly backsteps: number;
  /** "0", a power of ten above every violation of the last iterate, or "unknown" if a part has no iterate. */
  readonly violation: string;
}

/** The fields of a certificate file that are for people. */
export interface Extras {
  readonly decimals?: {
    readonly digits: number;
    readonly objective: string;
    readonly solution: Readonly<Record<string, string>>;
  };
  readonly refinement?: RefinementReport;
}

export function decimalsOf(
  model: Model,
  objective: Rational,
  x: readonly Rational[],
  digits: number,
): Extras["decimals"] {
  const solution = Object.fromEntries(
    model.variableNames.map((name, j) => [name, formatDecimal(x[j], digits)]),
  );
  return { digits, objective: formatDecimal(objective, digits), solution };
}

/** The text of a certificate file, as docs/certificates.md specifies it. */
export function certificateText(model: Model, claim: CertificateClaim, extras: Extras = {}): string {
  const { grade, objective, bound, x, multipliers, tangents, shortcuts } = claim;
  return fileOf({ version: shortcuts ? 3 : 1, model: model.name, grade, objective, bound, ...extras }, [
    `"solution": ${table(model.variableNames, x, "all")}`,
    ...(multipliers ? multiplierFields(model, { multipliers, tangents }) : []),
    ...(shortcuts ? shortcutFields(model, shortcuts) : []),
  ]);
}

function shortcutFields(
  { variableNames, rowNames }: Model,
  { implied, primal, dual, convexity }: Shortcuts,
): string[] {
  const n = variableNames.length;
  const variables = (list: readonly number[]) => list.filter((j) => j < n).map((j) => variableNames[j]);
  const rows = (list: Iterable<number>) => Array.from(list, (i) => rowNames[i]);
  return fieldsOf({
    implied: implied.length > 0 ? rows(implied) : undefined,
    primal: primal && {
      shift: primal.shift,
      equations: rows(primal.equations),
      variables: variables(primal.unknowns),
      twins: Object.fromEntries(Array.from(primal.twins ?? [], rows)),
    },
    dual: dual && {
      shift: dual.shift,
      equations: variables(dual.equations),
      variables: variables(dual.unknowns),
      rows: rows(dual.unknowns.filter((k) => k >= n).map((k) => k - n)),
    },
    convexity: convexity && { shift: convexity.shift, variables: variables(convexity.variables) },
  });
}

export function rayText(model: Model, { x, ray }: Ray): string {
  return fileOf({ version: 2, model: model.name, grade: "proof", status: "unbounded" }, [
    `"point": ${table(model.variableNames, x, "all")}`,
    `"ray": ${table(model.variableNames, ray, "nonzero")}`,
  ]);
}

export function farkasText(model: Model, farkas: Farkas): string {
  return fileOf(
    { version: 2, model: model.name, grade: "proof", status: "infeasible" },
    multiplierFields(model, farkas),
  );
}

function fieldsOf(object: object): string[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`);
}

function fileOf(header: object, tables: readonly string[]): string {
  const fields = fieldsOf({ format: "conifer-certificate", ...header });
  return `{\n  ${[...fields, ...tables].join(",\n  ")}\n}\n`;
}

function multiplierFields(model: Model, { multipliers, tangents }: Farkas): string[] {
  const fields = [`"multipliers": ${table(model.rowNames, multipliers, "nonzero")}`];
  if (tangents?.size) {
    const points = Array.from(tangents, ([row, point]) => {
      const names = Array.from(point.keys(), (j) => model.variableNames[j]);
      return `${JSON.stringify(model.rowNames[row])}: ${table(names, [...point.values()], "all")}`;
    });
    fields.push(`"tangents": {\n  ${points.join(",\n  ")}\n  }`);
  }
  return fields;
}

/** Reads the extras back from `certificateText`, which gives each a line, without parsing the long tables. */
export function extrasOf(document: string): Extras {
  const header = document.slice(0, Math.max(0, document.indexOf('\n  "solution": ')));
  const lines = header.split("\n").filter((line) => /^ {2}"(decimals|refinement)": /.test(line));
  return JSON.parse(`{${lines.join("").slice(0, -1)}}`);
}

/** Written as text, because an object would reorder numeric names and swallow "__proto__". */
function table(names: readonly string[], values: readonly Rational[], listed: "all" | "nonzero"): string {
  const lines: string[] = [];
  let denominator = 1n;
  let denominatorText = "1";
  allInLowestTerms(values).forEach(({ n, d }, k) => {
    if (listed === "nonzero" && n === 0n) return;
    if (d !== denominator) denominatorText = `${d}`;
    denominator = d;
    lines.push(`    ${JSON.stringify(names[k])}: "${n}/${denominatorText}"`);
  });
  return lines.length === 0 ? "{}" : `{\n${lines.join(",\n")}\n  }`;
}
