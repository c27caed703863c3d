import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { InputError } from "../src/model/errors.ts";
import { rationMemories } from "../worker/memory-ration.ts";
import type { Threads } from "../worker/threads.ts";
import { optionTable } from "./ampl/options.ts";
import { runAmpl } from "./ampl/run.ts";
import { BANNER } from "./ampl/sol.ts";
import { addCancel } from "./commands/cancel.ts";
import { addCluster } from "./commands/cluster.ts";
import { addConvert } from "./commands/convert.ts";
import { addCoordinator } from "./commands/coordinator.ts";
import { addDelete } from "./commands/delete.ts";
import { addInfo, type Explain } from "./commands/info.ts";
import { addJobs } from "./commands/jobs.ts";
import { addLogs } from "./commands/logs.ts";
import { addParameters } from "./commands/parameters.ts";
import { addPause } from "./commands/pause.ts";
import { addResult } from "./commands/result.ts";
import { addResume } from "./commands/resume.ts";
import { addSolve } from "./commands/solve.ts";
import { addStatus } from "./commands/status.ts";
import { addSubmit } from "./commands/submit.ts";
import { addVerify } from "./commands/verify.ts";
import { addWorker } from "./commands/worker.ts";
import { EXIT_BAD_INPUT, EXIT_FAILURE, printable, printLines, printTable } from "./output.ts";

const AMPL_HELP = `
For Pyomo, JuMP and AMPL:
  conifer STUB[.nl] -AMPL [name=value ...]   solve STUB.nl and write STUB.sol
  conifer -=                                 list the names
  conifer -v                                 print the version`;

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  process.stderr.write(`error: ${printable(error instanceof Error ? error.message : String(error))}\n`);
  return error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILURE;
}

export async function runProgram(pool: Threads | undefined, explain?: Explain): Promise<void> {
  // A reader such as `head` may leave early.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") process.exitCode = EXIT_FAILURE;
    });
  }
  rationMemories();
  const program = new Command("conifer")
    .description("Solve convex mixed-integer quadratic programs, here or on a cluster, with a certificate.")
    .version(manifest.version)
    .addHelpText("after", AMPL_HELP)
    .exitOverride();
  addSolve(program, pool);
  for (const add of [
    addCluster,
    addCoordinator,
    addWorker,
    addSubmit,
    addJobs,
    addStatus,
    addResult,
    addLogs,
    addCancel,
    addPause,
    addResume,
    addDelete,
  ])
    add(program);
  addVerify(program);
  addInfo(program, explain);
  for (const add of [addConvert, addParameters]) add(program);
  try {
    const words = process.argv.slice(2);
    if (words[0] === "-v") printLines([BANNER]);
    else if (words[0] === "-=") printTable(optionTable());
    else if (words.includes("-AMPL")) await runAmpl(words, pool);
    else await program.parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
  // Exits without waiting for threads and connections to wind down, but not before the output is out.
  process.stderr.write("", () => process.stdout.write("", () => process.exit()));
}
