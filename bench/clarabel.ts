import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { readModel } from "../src/formats/index.ts";
import type { Model } from "../src/model/model.ts";
import { problemOf, type QuadraticProgram, senseFactor } from "../src/model/problem.ts";
import { constraintsOf } from "../src/model/rows.ts";
import { resolveSettings } from "../src/model/settings.ts";
import { matrixOfRows } from "../src/model/sparse.ts";
import { ConicOracle } from "../src/oracles/conic/conic-oracle.ts";
import { embedding } from "../src/oracles/interior-point/method.ts";
import { noLimits } from "../src/oracles/oracle.ts";
import {
  CONSTANT,
  type ConeOnForms,
  constantOf,
  type Form,
  scaled,
  sumOf,
  systemOf,
  withoutConstant,
} from "../src/presolve/conic/forms.ts";
import { lowerCones } from "../src/presolve/conic/lowering.ts";
import { exponentialModels } from "./exponential-models.ts";
import { selectInstances } from "./instances.ts";
import { figure, markdownTable } from "./markdown.ts";
import { machine, type SetOptions, withSetOptions } from "./options.ts";
import { lastLine, root, runProcess, withScratchFolder } from "./process.ts";
import { peerInterpreter } from "./python.ts";
import { shiftedGeometricMean } from "./statistics.ts";

const REPEATS = 3;
const SHIFT_SECONDS = 0.01;
/** The set that is generated, and not in the index. */
const EXPONENTIAL = "exponential";
/** From Table A.1 of Chen's thesis. */
const PUBLISHED_ITERATIONS: Record<string, number> = {
  HS21: 9,
  HS35: 7,
  HS76: 6,
  HS118: 11,
  QAFIRO: 14,
  HS51: 0,
};

interface Timing {
  readonly status: string;
  readonly seconds: number;
  readonly iterations: number;
  readonly objective: number | null;
}

interface Case {
  readonly name: string;
  readonly load: () => Model | Promise<Model>;
  /** Without it, the error is measured from Clarabel's objective. */
  readonly objective?: number | null;
}

export function clarabelCommand(): Command {
  return withSetOptions(new Command("clarabel"), 60)
    .description(
      "time the interior-point method beside Clarabel, in warm processes, on the same conic programs; the set 'exponential' is generated",
    )
    .action(compare);
}

function timeOwn(program: QuadraticProgram, cones: readonly ConeOnForms[]): Timing & { objective: number } {
  const system = systemOf(cones, program.cost.length);
  const runs = Array.from({ length: REPEATS }, () => {
    const started = process.cpuUsage();
    const oracle = new ConicOracle(program, system, embedding, resolveSettings());
    const status = oracle.solve(noLimits);
    const { user, system: kernel } = process.cpuUsage(started);
    const seconds = (user + kernel) / 1e6;
    return { status, seconds, iterations: oracle.iterations, objective: oracle.bound };
  });
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
}

/** Clarabel takes neither bounds nor rotated cones, and has an exponential cone's entries in reverse. */
function standardForm(program: QuadraticProgram, cones: readonly ConeOnForms[]): string {
  const bounds = Array.from(program.lower, (lower, j) => ({
    index: [j],
    values: [1],
    lower,
    upper: program.upper[j],
  }));
  const equations: Form[] = [];
  const sides: Form[] = [];
  for (const { index, values, lower, upper } of [...constraintsOf(program), ...bounds]) {
    const above = (limit: number) => ({
      index: [...Array.from(index), CONSTANT],
      values: [...Array.from(values), -limit],
    });
    if (lower > -Infinity) (lower === upper ? equations : sides).push(above(lower));
    if (upper < Infinity && lower !== upper) sides.push(scaled(above(upper), -1));
  }
  const plain = cones.map(({ cone, entries }) => {
    if (cone.kind === "exponential") return entries.toReversed();
    const [u, v, ...tail] = entries;
    return cone.heads === 1
      ? entries
      : [...[v, scaled(v, -1)].map((w) => scaled(sumOf([u, w]), Math.SQRT1_2)), ...tail];
  });
  const forms = [...equations, ...sides, ...plain.flat()];
  const data = {
    P: program.hessian,
    q: program.cost,
    G: matrixOfRows(forms.map(withoutConstant), program.cost.length),
    h: forms.map(constantOf),
    cones: [
      ["zero", equations.length],
      ["nonnegative", sides.length],
      ...cones.map(({ cone }) => [cone.kind === "rotated" ? "second-order" : cone.kind, cone.size]),
    ],
  };
  return JSON.stringify(data, (_, value) =>
    ArrayBuffer.isView(value) ? [...(value as Float64Array)] : value,
  );
}

async function timeBoth({ name, load, objective }: Case, python: string, limit: number) {
  const model = await load();
  const { linear, cones } = lowerCones(model).searched;
  const program = problemOf(linear);
  const own = timeOwn(program, cones);
  const peer: Timing = await withScratchFolder(async (folder) => {
    const file = join(folder, "program.json");
    writeFileSync(file, standardForm(program, cones));
    const script = join(root, "bench", "peers", "run_clarabel.py");
    const { code, stdout, stderr } = await runProcess(python, [script, file, `${REPEATS}`], REPEATS * limit);
    if (code !== 0) throw new Error(`Clarabel failed on ${name}: ${lastLine(stderr)}`);
    return JSON.parse(lastLine(stdout));
  });
  const truth =
    typeof objective === "number"
      ? senseFactor(model) * objective
      : program.constant + (peer.objective ?? Number.NaN);
  const error = Math.abs(own.objective - truth);
  return { name, own, peer, error: error / Math.max(Math.abs(own.objective), 1) };
}

function casesOf(options: SetOptions): Case[] {
  const sets = options.sets.filter((set) => set !== EXPONENTIAL);
  const generated = Array.from(
    options.sets.includes(EXPONENTIAL) ? exponentialModels : [],
    ([name, load]) => ({ name, load }),
  );
  const listed = (sets.length > 0 ? selectInstances({ ...options, sets }) : []).map(
    ({ name, path, reference }) => ({
      name,
      load: async () => (await readModel(path)).model,
      objective: reference.objective,
    }),
  );
  return [...listed, ...generated.filter(({ name }) => options.filter?.test(name) ?? true)];
}

async function compare(options: SetOptions): Promise<void> {
  const python = await peerInterpreter();
  const results: Awaited<ReturnType<typeof timeBoth>>[] = [];
  for (const each of casesOf(options)) results.push(await timeBoth(each, python, options.timeLimit));
  const cells = ({ status, seconds, iterations }: Timing) => [
    status,
    figure(1000 * seconds),
    `${iterations}`,
  ];
  const rows = results.map(({ name, own, peer, error }) => [
    ...[name, ...cells(own), error.toExponential(0), ...cells(peer)],
    `${PUBLISHED_ITERATIONS[name] ?? ""}`,
  ]);
  const header = ["Model", "Conifer", "ms", "iterations", "error", "Clarabel", "ms", "iterations", "thesis"];
  const summary = (what: string, value: (timing: Timing) => number, shift: number) => {
    const [own, peer] = (["own", "peer"] as const).map((who) =>
      shiftedGeometricMean(
        results.map((result) => value(result[who])),
        shift,
      ),
    );
    return `${what}: ${figure(own)} against ${figure(peer)}, a ratio of ${figure(own / peer)}.`;
  };
  console.log(
    `${machine()}. Processor time of the fastest of ${REPEATS} runs, set-up included.\n\n${markdownTable(header, rows)}\n`,
  );
  console.log(
    summary("Mean ms, geometric with a shift of 10", ({ seconds }) => 1000 * seconds, 1000 * SHIFT_SECONDS),
  );
  console.log(summary("Mean iterations", ({ iterations }) => iterations, 1));
}
