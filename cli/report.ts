import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Command, Option } from "commander";
import type { JobProgress, Progress, Result } from "../coordinator/result.ts";
import { SOLUTION_STYLES, type SolutionStyle, solutionText } from "../src/formats/solution.ts";
import { InputError } from "../src/model/errors.ts";
import { findingRows } from "./findings.ts";
import { EXIT_FAILURE, formatGap, formatValue, printJson, printTable, remark, warn } from "./output.ts";

export interface ReportOptions {
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly solution?: string;
  readonly solutionStyle?: SolutionStyle;
  readonly certificate?: string;
  readonly prove?: string;
  readonly checkpoint?: string;
}

const LONGEST_FRACTION_SHOWN = 100;

export function addReportOptions(command: Command): Command {
  return command
    .option("--solution <file>", 'save the solution, one "name value" a line')
    .addOption(
      new Option("--solution-style <style>", "the layout of that file (default: gurobi)").choices(
        SOLUTION_STYLES,
      ),
    )
    .option("--certificate <file>", 'save the certificate, which "conifer verify" checks')
    .option("--prove <file>", 'save a proof of the whole tree, which "conifer verify" checks')
    .option("--quiet", "show no progress table");
}

function cannotWrite(path: string, error: unknown): InputError {
  return new InputError(`cannot write ${path}: ${(error as Error).message}`);
}

/** Refuses an unwritable path, or one that would overwrite another, before a long solve instead of after it. */
export function checkOutputs(
  { solution, certificate, prove, checkpoint }: ReportOptions,
  model?: string,
): void {
  const taken = model === undefined ? [] : [resolve(model)];
  for (const path of [solution, certificate, prove, checkpoint]) {
    if (path === undefined) continue;
    try {
      if (taken.includes(resolve(path))) throw new Error("this command already uses that file");
      taken.push(resolve(path));
      const exists = existsSync(path);
      accessSync(exists ? path : dirname(path), constants.W_OK);
      if (exists && statSync(path).isDirectory()) throw new Error("it is a folder");
    } catch (error) {
      throw cannotWrite(path, error);
    }
  }
}

function progressRows(progress: Progress): string[][] {
  const { status, message, nodes, openNodes, iterations, earlyStops, fallbacks } = progress;
  const effort = `${iterations} iterations, ${earlyStops} early stops, ${fallbacks} fallbacks`;
  return [
    ["status", message && message !== status ? `${status} (${message})` : status],
    ["objective", formatValue(progress.objective)],
    ["bound", formatValue(progress.bound)],
    ["gap", formatGap(progress.gap)],
    ["nodes", openNodes > 0 ? `${nodes} (${openNodes} open)` : String(nodes)],
    ["seconds", progress.seconds.toFixed(3)],
    ["method", `${progress.strategy} with ${progress.oracle} (${effort})`],
    ...(progress.convexity
      ? [
          ["convexity", progress.convexity],
          ["evaluations", String(progress.evaluations)],
        ]
      : []),
  ];
}

function resultRows(result: Result): string[][] {
  const { grade, objective, note, reason } = result.certificate;
  const rows = [...progressRows(result), ["certificate", `${grade}: ${note ?? reason ?? ""}`]];
  if (objective !== null) {
    const long = `a fraction of ${objective.length} characters; --json and --certificate give it`;
    const label = grade === "exact" || grade === "proof" ? "exact value" : "certified value";
    rows.push([label, objective.length > LONGEST_FRACTION_SHOWN ? long : objective]);
  }
  return [...rows, ...findingRows(result)];
}

function save(path: string | undefined, text: () => string | undefined, lack: string): void {
  if (path === undefined) return;
  const content = text();
  if (content === undefined) {
    warn([`${path} was not written: ${lack}`]);
    return;
  }
  try {
    writeFileSync(path, content);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** Prints before it saves, so that a full disk does not cost the answer. */
export function reportResult(result: Result, options: ReportOptions): void {
  warn(result.warnings);
  if (options.json) printJson({ ...result, certificateText: undefined });
  else printTable(resultRows(result));
  if (result.status === "failed") {
    remark(`error: ${result.message}`);
    process.exitCode = EXIT_FAILURE;
  }
  const style = options.solutionStyle ?? "gurobi";
  save(
    options.solution,
    () => (result.solution ? solutionText(style, { ...result, solution: result.solution }) : undefined),
    "there is no solution",
  );
  save(
    options.certificate,
    () => result.certificateText,
    result.certificate.reason ?? "there is no certificate",
  );
}

export function reportStatus(job: JobProgress, options: { json?: boolean }): void {
  if (options.json) printJson(job);
  else printTable([["id", job.id], ["name", job.name], ...progressRows(job)]);
}
