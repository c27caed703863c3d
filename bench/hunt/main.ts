import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { type Case, COPIES, caseOf, type Scope, specimenOf, UNCHANGED } from "./cases.ts";
import { changes } from "./changes.ts";
import { repeat } from "./dice.ts";
import { families } from "./families/index.ts";
import { modelText } from "./model-text.ts";
import { routeShares } from "./routes.ts";
import { Summary } from "./summary.ts";
import { WatchedThread } from "./watchdog.ts";

interface Options extends Scope {
  readonly count: number;
  readonly seed: number;
  readonly threads: number;
  readonly patience: number;
  readonly save: string;
  readonly saveAll?: boolean;
  readonly set: readonly string[];
}

const whole = (least: number) => wholeNumber(least, 2 ** 30);

/** Reads a list with commas, whose items may be several names with `joint` between them. */
function listOf(known: string[], joint = ","): (text: string) => string[] {
  return (text) => {
    const items = text.split(",");
    if (items.every((item) => item.split(joint).every((name) => known.includes(name)))) return items;
    throw new InvalidArgumentError(`The names are ${known.join(", ")}.`);
  };
}

function save(each: Case, folder: string): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    join(folder, `${each.family}-${each.change}-${each.seed}.json`),
    modelText(specimenOf(each).draft),
  );
}

async function hunt(options: Options): Promise<boolean> {
  const settings = Object.fromEntries(options.set.map((pair) => pair.split("=")));
  resolveSettings(settings);
  const summary = new Summary();
  const end = options.seed + options.count;
  const threads = Math.min(options.threads, Math.ceil(options.count / COPIES));
  let next = options.seed;

  const work = async () => {
    const thread = new WatchedThread(
      fileURLToPath(new URL("trial.js", import.meta.url)),
      options.patience,
      threads,
    );
    while (next < end) {
      const first = next;
      next = Math.min(end, first - (first % COPIES) + COPIES);
      for (const each of repeat(next - first, (k) => caseOf(first + k, options))) {
        const started = performance.now();
        const outcome = await thread.run({ ...each, settings });
        summary.add(each, outcome, performance.now() - started);
        const { finding } = outcome;
        if (finding || options.saveAll) save(each, options.save);
        if (!finding) continue;
        const again = `--count 1 --seed ${each.seed} --family ${each.family} --change ${each.change} --route ${each.route}`;
        console.log(
          `${finding.kind}: ${again}${options.set.map((pair) => ` --set ${pair}`).join("")}\n  ${finding.detail}`,
        );
      }
    }
    await thread.close();
  };
  await Promise.all(repeat(threads, work));
  console.log(`\n${summary}`);
  return summary.hasPassed;
}

const names = {
  family: Object.keys(families),
  change: [UNCHANGED, ...Object.keys(changes)],
  route: Object.keys(routeShares),
};

const program = new Command("npm run hunt --")
  .description("Solves seeded models whose answers are known, and reports every answer that differs.")
  .option("--count <n>", "how many models", whole(1), 1000)
  .option("--seed <s>", "the seed of the first; the others follow it", whole(0), 0)
  .option("--family <list>", `only these: ${names.family.join(", ")}`, listOf(names.family))
  .option(
    "--change <list>",
    `only these, or sums such as penalty+shift: ${names.change.join(", ")}`,
    listOf(names.change, "+"),
  )
  .option("--route <list>", `only these: ${names.route.join(", ")}`, listOf(names.route))
  .option("--threads <t>", "models solved at once", whole(1), availableParallelism())
  .option("--patience <seconds>", "processor time after which a solve counts as a hang", whole(1), 10)
  .option("--save <folder>", "where the models with findings go", ".cache/hunted")
  .option("--save-all", "save the other models too")
  .option(
    "--set <name=value>",
    "set a parameter of the solver",
    (pair, pairs: string[]) => [...pairs, pair],
    [],
  )
  .parse();

process.exitCode = (await hunt(program.opts<Options>())) ? 0 : 1;
