import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Command, Option } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { writeModel } from "../../src/formats/index.ts";
import { InputError } from "../../src/model/errors.ts";
import { figure, markdownTable } from "../markdown.ts";
import { machine, pattern, saveResults, withRunOptions } from "../options.ts";
import { lastLine, runProcess, userPath, withScratchFolder } from "../process.ts";
import { FAMILIES, type Family, generate } from "./families.ts";
import { type Measured, type MeasureOptions, measure } from "./measure.ts";

/** The variables of a model of size 1, which is about that of the set `applications`. */
const UNIT = 1000;
const GRACE_SECONDS = 90;

interface ScaleOptions extends MeasureOptions {
  readonly filter?: RegExp;
  readonly sizes: readonly number[];
  readonly seed: number;
  readonly write?: string;
  readonly measure?: string;
}

interface Row extends Measured {
  readonly family: Family;
  readonly size: number;
  readonly variables: number;
  readonly entries: number;
}

export function scaleCommand(): Command {
  const sizes = (text: string) => text.split(",").map(wholeNumber(1, 10_000));
  return withRunOptions(new Command("scale"), 10)
    .description("time the first point and the first bound of generated applications as they grow")
    .option("--filter <pattern>", `only the families that match, of ${FAMILIES.join(", ")}`, pattern)
    .option("--sizes <list>", "thousands of variables, separated by commas", sizes, [1, 10, 100])
    .option("--seed <n>", "the seed of the data", wholeNumber(0, 2 ** 31 - 1), 1)
    .option("--threads <n>", "solver threads", wholeNumber(1, 1024), 1)
    .option("--first", "stop each run as soon as it has a point and a bound")
    .option("--write <folder>", "write the models there, and solve nothing", userPath)
    .addOption(new Option("--measure <file>", "print the figures of this file").hideHelp())
    .action(async (options: ScaleOptions) => {
      if (options.measure !== undefined) console.log(JSON.stringify(await measure(options.measure, options)));
      else if (options.write !== undefined) await run(options.write, options);
      else await withScratchFolder((folder) => run(folder, options));
    });
}

async function run(folder: string, options: ScaleOptions): Promise<void> {
  const families = FAMILIES.filter((family) => options.filter?.test(family) ?? true);
  if (families.length === 0) throw new InputError(`no family matches ${options.filter}`);
  mkdirSync(folder, { recursive: true });
  const rows: Row[] = [];
  for (const family of families) {
    for (const size of options.sizes) {
      const model = generate(family, size * UNIT, options.seed);
      const path = join(folder, options.write === undefined ? "model.mps" : `${family}-${size}.mps`);
      await writeModel(model, path);
      if (options.write !== undefined) continue;
      const entries = model.matrix.values.length + model.hessian.values.length;
      rows.push({
        family,
        size,
        variables: model.variableNames.length,
        entries,
        ...(await apart(path, options)),
      });
      console.error(cellsOf(rows, rows.length - 1, options).join("  "));
      saveResults(options, rows);
    }
  }
  if (options.write === undefined) report(rows, options);
}

/** Peak memory never falls, so each run has a process of its own, with this one's options. */
async function apart(path: string, { timeLimit }: ScaleOptions): Promise<Measured> {
  const args = [...process.argv.slice(1), "--measure", path];
  const { code, killed, stdout, stderr, seconds } = await runProcess(
    process.execPath,
    args,
    timeLimit + GRACE_SECONDS,
  );
  if (code === 0) return JSON.parse(stdout);
  const status = killed ? "killed" : `failed: ${lastLine(stderr)}`;
  return { point: null, bound: null, gap: null, seconds, megabytes: Number.NaN, status };
}

function cellsOf(rows: readonly Row[], k: number, { timeLimit }: ScaleOptions): string[] {
  const row = rows[k];
  const before = rows[k - 1]?.family === row.family ? rows[k - 1] : undefined;
  const grown = (key: "point" | "bound" | "megabytes") => {
    const [value, earlier] = [row[key], before?.[key]];
    if (!value) return "none";
    if (!before || !earlier) return figure(value);
    return `${figure(value)} (× ${((value / earlier) ** (1 / Math.log10(row.size / before.size))).toFixed(1)})`;
  };
  return [
    `${row.family}-${row.size}`,
    `${row.variables}`,
    `${row.entries}`,
    grown("point"),
    grown("bound"),
    row.gap === null ? "none" : `${(100 * row.gap).toFixed(2)}%`,
    grown("megabytes"),
    Math.max(row.seconds - timeLimit, 0).toFixed(2),
    row.status,
  ];
}

function report(rows: readonly Row[], options: ScaleOptions): void {
  const header = ["Model", "variables", "entries", "point s", "bound s", "gap", "MB", "overrun s", "status"];
  const cells = rows.map((_, k) => cellsOf(rows, k, options));
  const terms = [`threads ${options.threads}`, `limit ${options.timeLimit} s`, ...options.set];
  console.log(`${terms.join(", ")}. ${machine()}.\n\n${markdownTable(header, cells)}

Times include reading, and certifying is off. In brackets is the growth for a tenfold size.`);
}
