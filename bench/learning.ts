import { join } from "node:path";
import { Command, Option } from "commander";
import { InputError } from "../src/model/errors.ts";
import { coniferScript } from "./conifer.ts";
import { figure, markdownTable } from "./markdown.ts";
import { machine } from "./options.ts";
import { lastLine, ONE_THREAD, root, runProcess } from "./process.ts";
import { learningInterpreter } from "./python.ts";

const CLIENT = join(root, "clients", "python");
/** For making the data, and for el0ps to compile. */
const SPARE_SECONDS = 300;

/** As `benchmarks/learning.py` names them. */
const CASES = {
  diabetes: "Diabetes, 442 × 64, six features",
  cancer: "Breast cancer, logistic, 569 × 30, three features",
  "cancer-priced": "Breast cancer, logistic, with a price and a ridge",
  priced: "500 × 2,000 with a price, to 1%",
  ridge: "1,000 × 10,000 with a price and a ridge, to 1%",
  "slight-ridge": "1,000 × 10,000 with less of both, to 1%",
};

interface Options {
  readonly only?: (keyof typeof CASES)[];
  readonly timeLimit: number;
  readonly seed: number;
  readonly correlation: number;
}

interface Outcome {
  readonly seconds: number;
  readonly solverSeconds?: number;
  readonly objective: number | null;
  readonly nodes: number;
  readonly isSolved: boolean;
}

export function learningCommand(): Command {
  return new Command("learning")
    .description("time sparse regressions through CVXPY on one thread, beside el0ps")
    .addOption(new Option("--only <cases...>", "run only these models").choices(Object.keys(CASES)))
    .option("--time-limit <seconds>", "for each solve", Number, 120)
    .option("--seed <number>", "of the synthetic models", Number, 0)
    .option("--correlation <number>", "between their features", Number, 0.1)
    .action(compare);
}

async function compare({ only, timeLimit, seed, correlation }: Options): Promise<void> {
  const python = await learningInterpreter();
  const env = { ...ONE_THREAD, CONIFER_BIN: coniferScript, PYTHONPATH: join(CLIENT, "src") };
  const run = async (name: string, solver: string): Promise<Outcome | null> => {
    const args = [join(CLIENT, "benchmarks", "learning.py"), name, solver, timeLimit, seed, correlation];
    const { code, stdout, stderr } = await runProcess(
      python,
      args.map(String),
      timeLimit + SPARE_SECONDS,
      env,
    );
    if (code !== 0) throw new InputError(`${solver} failed on ${name}: ${lastLine(stderr)}`);
    return JSON.parse(lastLine(stdout));
  };
  const cellsOf = (outcome: Outcome | null) =>
    outcome
      ? [
          `${outcome.isSolved ? "" : "over "}${figure(outcome.seconds)} s`,
          `${outcome.nodes}`,
          outcome.objective?.toPrecision(6) ?? "none",
        ]
      : ["takes no limit", "", ""];
  const rows: string[][] = [];
  for (const name of only ?? (Object.keys(CASES) as (keyof typeof CASES)[])) {
    const [ours, theirs] = [await run(name, "conifer"), await run(name, "el0ps")];
    rows.push([CASES[name], `${figure(ours?.solverSeconds ?? 0)} s`, ...cellsOf(ours), ...cellsOf(theirs)]);
  }
  const header = ["Model", "Conifer", "With CVXPY", "Nodes", "Objective", "el0ps", "Nodes", "Objective"];
  console.log(`${machine()}.\n\n${markdownTable(header, rows)}`);
}
