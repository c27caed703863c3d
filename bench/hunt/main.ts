import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "../../cli/options.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { type Case, COPIES, groupsOf, type Scope, specimenOf, UNCHANGED } from "./cases.ts";
import { changes } from "./changes.ts";
import { families } from "./families/index.ts";
import { hunt } from "./hunt.ts";
import { modelText } from "./model-text.ts";
import { routeShares } from "./routes.ts";
import type { Trial } from "./trial.ts";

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
  const name = `${each.family}-${each.change}-${each.seed}.json`;
  writeFileSync(join(folder, name), modelText(specimenOf(each).draft));
}

/** The options that repeat one trial. */
function optionsOf({ seed, family, change, route, settings }: Trial): string {
  const sets = Object.entries(settings).map(([name, value]) => ` --set ${name}=${value}`);
  return `--count 1 --seed ${seed} --family ${family} --change ${change} --route ${route}${sets.join("")}`;
}

async function run(options: Options): Promise<boolean> {
  const settings = Object.fromEntries(options.set.map((pair) => pair.split("=")));
  resolveSettings(settings);
  const summary = await hunt(groupsOf(options.seed, options.count, options), {
    ...options,
    settings,
    threads: Math.min(options.threads, Math.ceil(options.count / COPIES)),
    script: fileURLToPath(new URL("trial.js", import.meta.url)),
    onOutcome(trial, { finding }) {
      if (finding || options.saveAll) save(trial, options.save);
      if (finding) console.log(`${finding.kind}: ${optionsOf(trial)}\n  ${finding.detail}`);
    },
  });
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

process.exitCode = (await run(program.opts<Options>())) ? 0 : 1;
