import { Command } from "commander";
import { certify, exactWorkOf } from "../src/exact/certify.ts";
import { extrasOf } from "../src/exact/document.ts";
import { readModel } from "../src/formats/index.ts";
import { resolveSettings } from "../src/model/settings.ts";
import { SingleThreadHost } from "../src/search/single-thread-host.ts";
import { searchHere } from "../src/strategies/framed/search.ts";
import { verifyCertificate } from "../src/verify/index.ts";
import { type Instance, selectInstances } from "./instances.ts";
import { figure, markdownTable } from "./markdown.ts";
import { describeTerms, type SetOptions, saveResults, withSetOptions } from "./options.ts";

interface Measurement {
  readonly model: string;
  /** Reading and searching. */
  readonly solveSeconds: number;
  readonly certifySeconds: number;
  readonly verifySeconds: number;
  readonly finished: boolean;
  readonly grade: string;
  readonly rounds: number;
  /** A certificate that `verify` rejects, or an exact optimum that the index contradicts. */
  readonly fault?: string;
}

export function certificationCommand(): Command {
  return withSetOptions(new Command("certification"), 60)
    .description("time certifying beside the search, in this process and on one thread")
    .action(report);
}

/** Undefined for a model with no solution to certify. */
async function measure(
  { name, path, reference }: Instance,
  options: SetOptions,
): Promise<Measurement | undefined> {
  const overrides = Object.fromEntries(options.set.map((text) => text.split(/=(.*)/s, 2)));
  const settings = resolveSettings({ gap: `${options.gap}`, "abs-gap": `${options.absGap}`, ...overrides });
  const started = performance.now();
  const deadline = started + 1000 * options.timeLimit;
  const { model } = await readModel(path);
  const host = new SingleThreadHost(() => performance.now() >= deadline);
  const { counters } = searchHere(model, settings, host);
  const incumbent = host.incumbent();
  if (!incumbent || incumbent.objective === -Infinity) return undefined;
  const solved = performance.now();
  const {
    grade,
    document = "",
    objectiveValue = Number.NaN,
  } = certify(model, incumbent.values, settings, () => false, exactWorkOf(settings, counters.work));
  const certified = performance.now();
  const verdict = document ? verifyCertificate(model, document) : undefined;
  const comparable = grade === "exact" && !model.integer.includes(1) && reference.objective !== null;
  const differs = comparable && Math.abs(objectiveValue - reference.objective) > reference.accuracy;
  const disagreement = differs
    ? `the optimum is ${objectiveValue}, and the index has ${reference.objective}`
    : undefined;
  return {
    model: name,
    solveSeconds: (solved - started) / 1000,
    certifySeconds: (certified - solved) / 1000,
    verifySeconds: (performance.now() - certified) / 1000,
    finished: solved < deadline,
    grade,
    rounds: extrasOf(document).refinement?.rounds ?? 0,
    fault: verdict && !verdict.accepted ? `verify: ${verdict.reason}` : disagreement,
  };
}

async function report(options: SetOptions): Promise<void> {
  const results: Measurement[] = [];
  for (const instance of selectInstances(options)) {
    const result = await measure(instance, options);
    if (result) results.push(result);
    saveResults(options, results);
  }
  const times = (solve: number, certification: number) => [
    figure(solve),
    figure(certification),
    `${((100 * certification) / (solve + certification)).toFixed(1)}%`,
  ];
  const rows = results.map((result) => [
    `${result.model}${result.finished ? "" : " (unfinished)"}`,
    ...times(result.solveSeconds, result.certifySeconds),
    ...[figure(result.verifySeconds), `${result.rounds}`, result.grade],
  ]);
  const total = (seconds: (result: Measurement) => number) =>
    results.reduce((sum, result) => sum + seconds(result), 0);
  rows.push([
    "Total",
    ...times(
      total((result) => result.solveSeconds),
      total((result) => result.certifySeconds),
    ),
    figure(total((result) => result.verifySeconds)),
    "",
    `${results.filter(({ grade }) => grade === "exact").length} of ${results.length} exact`,
  ]);
  const header = ["Model", "solve s", "certify s", "share", "verify s", "rounds", "grade"];
  console.log(`${describeTerms(options)}\n\n${markdownTable(header, rows)}\n`);
  for (const { model, fault } of results) if (fault) console.log(`- ${model}: ${fault}`);
}
