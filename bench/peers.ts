import { writeFileSync } from "node:fs";
import { Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "../cli/options.ts";
import { type Comparison, comparisonReport, describeRun } from "./comparison.ts";
import { selectInstances } from "./instances.ts";
import { inLanes } from "./lanes.ts";
import { looseCopy } from "./loose-row.ts";
import { describeTerms, type SetOptions, saveResults, withSetOptions } from "./options.ts";
import { permutedCopy } from "./permute.ts";
import { userPath, withScratchFolder } from "./process.ts";
import { profileSvg } from "./profile.ts";
import { peerInterpreter } from "./python.ts";
import { releasedScript } from "./release.ts";
import { type SolverName, solvers } from "./solvers.ts";

const solverNames = Object.keys(solvers) as SolverName[];
const PYTHON_PEERS: readonly SolverName[] = ["scip", "daqp", "cplex", "highs", "clarabel"];

interface PeerOptions extends SetOptions {
  readonly solvers: SolverName[];
  readonly permute?: number;
  readonly looseRow?: boolean;
  readonly profile?: string;
}

export function peersCommand(): Command {
  return withSetOptions(new Command("peers"), 60)
    .description("run Conifer beside its peers, one thread each, and check every answer")
    .option("--solvers <names>", "solvers to run, separated by commas", parseSolvers, [
      "conifer",
      "scip",
      "daqp",
    ])
    .option("--permute <seed>", "shuffle the rows and columns of each model", wholeNumber(0, 1e9))
    .option("--loose-row", "add a quadratic row that is never active to each model")
    .option("--profile <file>", "draw the performance profile as SVG", userPath)
    .action((options: PeerOptions) => withScratchFolder((folder) => compare(options, folder)));
}

function parseSolvers(text: string): SolverName[] {
  const asked = new Set(text.split(","));
  const known = solverNames.filter((name) => asked.has(name));
  if (known.length < asked.size) throw new InvalidArgumentError(`Choose from ${solverNames.join(", ")}.`);
  return known;
}

async function compare(options: PeerOptions, folder: string): Promise<void> {
  const instances = selectInstances(options);
  for (const [k, instance] of instances.entries()) {
    if (options.permute !== undefined) instances[k] = await permutedCopy(instance, options.permute, folder);
    if (options.looseRow) instances[k] = await looseCopy(instances[k], folder);
  }
  // Installs the peers once, before the lanes could each try to.
  if (options.solvers.some((name) => PYTHON_PEERS.includes(name))) await peerInterpreter();
  if (options.solvers.includes("released")) await releasedScript();
  const rows: Comparison[] = instances.map(({ name }) => ({ model: name, runs: {} }));
  const jobs = instances.flatMap((instance, k) =>
    options.solvers.map((name) => async () => {
      const run = await solvers[name].run(instance, options);
      rows[k].runs[name] = run;
      console.error(`[${k + 1}/${instances.length}] ${instance.name}, ${name}: ${describeRun(run)}`);
      saveResults(options, rows);
    }),
  );
  await inLanes(options.lanes, jobs);
  console.log(`${describeTerms(options)}\n`);
  console.log(comparisonReport(rows, options.solvers, options.timeLimit));
  if (options.profile)
    writeFileSync(options.profile, profileSvg(rows, options.solvers, options.sets.join(" and ")));
  if (rows.some(({ runs }) => runs.conifer?.fault !== undefined)) process.exitCode = 1;
}
