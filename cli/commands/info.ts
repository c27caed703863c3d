import type { Command } from "commander";
import { checkSettings } from "../../api/submission.ts";
import { reviewNumerics, short } from "../../src/analysis/numerics.ts";
import { readModel } from "../../src/formats/index.ts";
import type { Model } from "../../src/model/model.ts";
import { withPriorities } from "../../src/model/priorities.ts";
import type { explainRoot } from "../../worker/explanation.ts";
import {
  addSettingOptions,
  jsonOption,
  MODEL_ARGUMENT,
  overridesOf,
  type SettingOptions,
} from "../options.ts";
import { printJson, printTable, warn } from "../output.ts";

/** How long the root may run, unless there is a time limit. */
const ROOT_SECONDS = 10;

function count(length: number, test: (index: number) => boolean): number {
  let total = 0;
  for (let index = 0; index < length; index++) if (test(index)) total++;
  return total;
}

function dimensions(model: Model) {
  const { integer, lower, upper, rowLower, rowUpper } = model;
  const variables = model.variableNames.length;
  const rows = model.rowNames.length;
  const integers = count(variables, (j) => integer[j] === 1);
  const binary = count(variables, (j) => integer[j] === 1 && lower.values[j] >= 0 && upper.values[j] <= 1);
  return {
    variables,
    binary,
    generalInteger: integers - binary,
    continuous: variables - integers,
    rows,
    equalities: count(rows, (i) => rowLower.values[i] === rowUpper.values[i]),
    nonzeros: model.matrix.values.length,
    hessianNonzeros: model.hessian.values.length,
    quadraticRows: model.quadraticRows.length,
    nonlinearRows: model.nonlinear?.rows.length ?? 0,
    cones: model.cones.length,
    semicontinuous: count(variables, (j) => model.semicontinuous[j] === 1),
    orderedSets: model.sets.length,
    indicators: model.indicators.length,
  };
}

export type Explain = typeof explainRoot;

/** Without `explain`, the command is only listed in the help. */
export function addInfo(program: Command, explain: Explain | undefined): void {
  const command = program
    .command("info")
    .description(
      "describe a model: its size, its numbers, its convexity, and the methods that its root chooses and why",
    )
    .argument("<model>", MODEL_ARGUMENT);
  addSettingOptions(command).addOption(jsonOption());
  if (!explain) return;
  command.action(async (path: string, options: SettingOptions & { json?: boolean }) => {
    const settings = checkSettings(overridesOf(command));
    const { model, warnings: ofFile } = await readModel(path);
    const { ranges, warnings: ofNumbers } = reviewNumerics(model);
    const warnings = [...ofFile, ...ofNumbers];
    warn(warnings);
    const facts = { name: model.name, sense: model.sense, ...dimensions(model) };
    const seconds = Number.isFinite(settings["time-limit"]) ? settings["time-limit"] : ROOT_SECONDS;
    const deadline = performance.now() + 1000 * seconds;
    const prioritised = withPriorities(model, options.priorities ?? {});
    const analysis = explain(prioritised, settings, () => performance.now() > deadline);
    if (options.json) return printJson({ ...facts, ranges, analysis, warnings });
    const words = (key: string) => key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
    const spans = Object.entries(ranges).map(([kind, range]) => [
      `range of ${kind}`,
      range?.map(short).join(" to ") ?? "",
    ]);
    const rows = [...Object.entries(facts), ...spans, ...Object.entries(analysis)];
    printTable(rows.map(([key, value]) => [words(key), String(value) || "-"]));
  });
}
