import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { groupsOf } from "../../bench/hunt/cases.ts";
import { families } from "../../bench/hunt/families/index.ts";
import { hunt } from "../../bench/hunt/hunt.ts";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const script = inRepository(".cache/hunt-slice/trial.js");

beforeAll(() => {
  const entryPoints = [inRepository("bench/hunt/trial.ts")];
  buildSync({
    entryPoints,
    outfile: script,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
});

async function findingsOf(groups) {
  const findings = [];
  const onOutcome = (trial, { finding }) => finding && findings.push({ ...trial, ...finding });
  await hunt(groups.values(), { script, threads: 1, patience: 10, settings: {}, onOutcome });
  return findings;
}

/** Each of these seeds got a wrong answer, or none, most of them from the release e4c299e. */
const FAULTS = [
  ["a rounding residue makes a cut", "ellipse", "bounds", "solve", [50, 73, 169, 323, 344]],
  ["a far point counts as no point", "parabola", "none", "solve", [0, 16, 40]],
  ["a large exponential counts as no point", "exponential", "none", "solve", [288]],
  ["a leaf closes at its point's objective", "regression", "none", "solve", [616, 1288, 2216]],
  [
    "a small slope beside a penalty counts as zero",
    "lattice",
    "penalty+bounds",
    "solve",
    [7, 11, 46, 48, 114],
  ],
  ["a far centre cancels", "lattice", "bounds+shift", "solve", [7, 10, 60, 83]],
  ["slight curvature counts as none", "valley", "none", "solve", [8, 16, 40]],
  ["large terms of a parabola miss the tolerance", "parabola", "none", "solve", [64, 80]],
  ["a scaled ball misses the tolerance", "ball", "scale-rows", "solve", [5, 8]],
  ["the search creeps along a parabola", "parabola", "none", "solve", [32, 96, 112]],
  ["a norm's oracle finds no point", "mean-risk", "none", "solve", [1816, 2120, 2912]],
  ["a point at an apex is not completed", "one-norm", "none", "solve", [256, 1056, 1336, 1720]],
  ["the bound is that of a cone's inexact point", "mean-risk", "none", "solve", [32, 160, 312]],
  ["a norm's point is not certified", "mean-risk", "penalty", "solve", [164]],
  ["an optimum of zero stays open", "regression", "scale-columns", "solve", [59]],
  [
    "a Solver outstays its time limit",
    "ball",
    "big-m+bounds+scale-rows",
    "interrupted",
    [230, 284, 292, 295],
  ],
  ["the search follows a ray for ever", "ray", "none", "solve", [8, 48, 64]],
  ["a rounded covariance is refused", "rounded-covariance", "none", "solve", [0, 8, 16]],
  ["a sliver is missed", "sliver", "none", "solve", [0, 8]],
  ["a leaf's point meets a cone and misses its row", "parabola", "redundancy+scale-rows", "solve", [142]],
  ["a penalty in a row blinds the simplex at a leaf", "mean-risk", "penalty+epigraph", "solver", [22817]],
  ["a quadratic row has large terms near the origin", "sliver", "big-m+shift", "solve", [51082]],
  ["probing takes a small square for zero", "sliver", "scale-columns+big-m", "solve", [71178, 71399]],
  ["a big M blurs a quadratic row's limit", "rounded-covariance", "big-m+shift", "solver", [100518]],
  ["a dropped residual is charged too little", "parabola", "scale-columns", "solve", [510724]],
  ["a point misses a row of large coefficients", "logical", "scale-columns+scale-rows", "solve", [1115007]],
  ["an exact certificate leaves a continuous model open", "parabola", "zero", "solver", [1069603]],
  [
    "a big M keeps a tiny expression from being scaled",
    "expressions",
    "big-m+shift+scale-rows",
    "solve",
    [1042375],
  ],
  [
    "a tightened coefficient's error grows with a shift",
    "milp",
    "redundancy+shift+scale-objective",
    "solve",
    [1012687],
  ],
  [
    "the step of an integer hides in the tolerance",
    "logistic",
    "big-m+shift+scale-rows",
    "small-tasks",
    [70291],
  ],
  ["an optimum of zero in large units stays open", "conic-program", "scale-objective", "solver", [612809]],
  ["so does one at a singular matrix", "conic-program", "scale-objective", "solver", [612814, 612815]],
  ["or at a shifted one", "matrix-program", "shift", "solver", [11, 12]],
  ["so is one at a flat optimum", "parabola", "penalty", "small-tasks", [607042]],
  ["a big M leaves a sliver no digits", "sliver", "big-m", "solve", [608116]],
  ["a shifted big M blurs a linear row", "commitment", "big-m+bounds+shift", "solve", [605375]],
  ["a shifted big M hides a sliver", "sliver", "big-m+shift", "solve", [510262]],
  ["a bound within rounding of zero is refined", "sparse-program", "residuals+shift", "solver", [33646]],
  ["the search for a point dives far from the ray", "ray", "shift", "solver", [202971]],
  ["rounding confirms a point that beats a true zero", "matrix-program", "shift", "solver", [123]],
];

test("the models that showed each known fault get their answers", async () => {
  const groups = FAULTS.map(([fault, family, change, route, seeds]) =>
    seeds.map((seed) => ({ fault, seed, family, change, route })),
  );
  expect(await findingsOf(groups)).toEqual([]);
});

test("so do two models of each quick family, in eight forms each", async () => {
  const quick = Object.keys(families).filter((name) => families[name].share >= 0.5);
  const groups = quick.flatMap((name) => [...groupsOf(0, 16, { family: [name] })]);
  const findings = await findingsOf(groups);
  expect(findings.filter(({ kind }) => kind !== "uncertified" && kind !== "unproved")).toEqual([]);
});
