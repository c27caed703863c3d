import { statSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { resolveSettings } from "../src/model/settings.ts";
import { WRITTEN_REASONS } from "../src/proof/space.ts";
import { TECHNIQUES, uses } from "../src/search/techniques.ts";
import { describeRun } from "./comparison.ts";
import { askConifer, faultOfVerifying } from "./conifer.ts";
import { type Instance, selectInstances } from "./instances.ts";
import { judge, type Run } from "./judge.ts";
import { inLanes } from "./lanes.ts";
import { figure, markdownTable } from "./markdown.ts";
import { describeTerms, type SetOptions, saveResults, withSetOptions } from "./options.ts";
import { withScratchFolder } from "./process.ts";
import { geometricMean } from "./statistics.ts";

const DEFAULTS = resolveSettings({});
/** What gives reasons that a proof cannot write, and so is off under `--prove`. */
const UNPROVED = TECHNIQUES.filter((name) => name in DEFAULTS && !uses(DEFAULTS, name, WRITTEN_REASONS)).map(
  (name) => `${name}=off`,
);
/** Below this, start-up decides the ratios. */
const LEAST_SECONDS = 1;

interface Measurement {
  readonly model: string;
  readonly proving: Run;
  readonly megabytes?: number;
  readonly checkSeconds?: number;
  /** The ordinary search, with the prover's oracle and reductions. */
  readonly plain?: Run;
}

export function proofsCommand(): Command {
  return withSetOptions(new Command("proofs"), 120)
    .description("prove each model, check the proof, and compare both with a plain solve")
    .action(report);
}

function measure({ name: model, path, reference }: Instance, options: SetOptions): Promise<Measurement> {
  return withScratchFolder(async (folder) => {
    const proof = join(folder, "proof");
    const solve = ["solve", path, "--threads", "1"];
    const proving = judge(await askConifer([...solve, "--prove", proof], options), reference, options);
    if (proving.grade !== "proof") return { model, proving: { ...proving, solved: false } };
    const started = performance.now();
    const fault = await faultOfVerifying(path, proof);
    const sizes = {
      checkSeconds: (performance.now() - started) / 1000,
      megabytes: statSync(proof).size / 1e6,
    };
    if (fault) return { model, ...sizes, proving: { ...proving, solved: false, fault } };
    if (!proving.solved) return { model, proving, ...sizes };
    const set = [...options.set, ...UNPROVED, `oracle=${proving.oracle}`];
    const plain = judge(await askConifer(solve, { ...options, set }), reference, options);
    return { model, proving, ...sizes, plain };
  });
}

async function report(options: SetOptions): Promise<void> {
  const instances = selectInstances(options);
  const results: Measurement[] = [];
  const jobs = instances.map((instance) => async () => {
    const result = await measure(instance, options);
    results.push(result);
    console.error(`[${results.length}/${instances.length}] ${instance.name}: ${describeRun(result.proving)}`);
    saveResults(options, results);
  });
  await inLanes(options.lanes, jobs);
  results.sort((a, b) => a.model.localeCompare(b.model));

  const shown = (value?: number) => (value === undefined ? "–" : figure(value));
  const rows = results.map(({ model, proving, plain, checkSeconds, megabytes }) => [
    model,
    ...[describeRun(proving), plain ? describeRun(plain) : "–"],
    ...[shown(checkSeconds), shown(megabytes)],
  ]);
  const timed = results.flatMap(({ proving, plain, checkSeconds = 0 }) =>
    plain && proving.seconds > LEAST_SECONDS
      ? [{ proving: proving.seconds / plain.seconds, checking: checkSeconds / plain.seconds }]
      : [],
  );
  const mean = (cost: "proving" | "checking") => figure(geometricMean(timed.map((ratios) => ratios[cost])));
  const proved = results.filter(({ proving }) => proving.solved).length;
  console.log(`${describeTerms(options)}\n`);
  console.log(markdownTable(["Model", "proving s", "plain s", "checking s", "proof MB"], rows));
  console.log(`\nProved and checked: ${proved} of ${results.length}.`);
  if (timed.length > 0) {
    console.log(
      `On the ${timed.length} that take over ${LEAST_SECONDS} s to prove, by geometric mean, proving costs ` +
        `${mean("proving")} times the plain solve and checking ${mean("checking")} times.`,
    );
  }
  for (const { model, proving } of results) {
    if (proving.fault ?? proving.note) console.log(`- ${model}: ${proving.fault ?? proving.note}`);
    if (proving.fault) process.exitCode = 1;
  }
}
