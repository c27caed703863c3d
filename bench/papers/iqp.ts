// Johnson, Kirches and Wächter, "An active-set quadratic programming method based on sequential hot-starts",
// section 5.2.
import { addMultiple, dot } from "../../src/linalg/vectors.ts";
import { Random } from "../../src/model/random.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { addRow, rowDot, type SparseMatrix, withoutZeros } from "../../src/model/sparse.ts";
import { HotStarted } from "../../src/named/oracles/iqp/hot-started.ts";
import type { SmoothProgram } from "../../src/oracles/nonlinear/program.ts";
import { SqpSolver } from "../../src/oracles/nonlinear/sqp.ts";
import { figure, markdownTable } from "../markdown.ts";
import { normal, uniform } from "./random.ts";
import { densePattern } from "./sqp.ts";

const DENSITY = 0.2;
const CONDITION = 1000;
/** Table 3: iterations for each QP, and the share of problems that iQP solves. */
const PUBLISHED = [
  { sigma: 0.01, iterations: 4.9, solved: 99.3 },
  { sigma: 0.05, iterations: 8.5, solved: 99.3 },
  { sigma: 0.1, iterations: 12.5, solved: 97.7 },
  { sigma: 0.2, iterations: 20.6, solved: 42.9 },
];
const GRID = [50, 200].flatMap((n) => [0.2, 0.5, 0.8, 1.5].map((share) => [n, share * n]));
const TIMED_SIZES = [10, 20, 50, 100, 200, 400];

/** Small problems are solved more often: each run covers this many variables. */
const TIMED_VARIABLES = 400;

/** Random plane rotations of a diagonal matrix, until it is dense enough. They keep its eigenvalues. */
function sparseDefinite(random: Random, n: number): SparseMatrix {
  const a = new Float64Array(n * n);
  for (let i = 0; i < n; i++) a[i * n + i] = CONDITION ** (-i / (n - 1));
  for (let entries = n; entries < DENSITY * n * n; ) {
    const p = random.integer(0, n - 1);
    const q = (p + random.integer(1, n - 1)) % n;
    const angle = uniform(random, -Math.PI, Math.PI);
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    const rotate = (first: number, second: number) => {
      const [u, v] = [a[first], a[second]];
      if (u === 0 && v === 0) return;
      if (u === 0 || v === 0) entries++;
      a[first] = c * u + s * v;
      a[second] = c * v - s * u;
    };
    for (let k = 0; k < n; k++) rotate(p * n + k, q * n + k);
    for (let k = 0; k < n; k++) rotate(k * n + p, k * n + q);
    a[q * n + p] = a[p * n + q];
  }
  return withoutZeros({ ...densePattern(n, n), values: a });
}

export interface QcqpFamily {
  /** Solves the problem as it is drawn, with an objective of zero. */
  readonly optimum: Float64Array;
  readonly program: SmoothProgram;
  /** Changes the program's linear and constant terms to those that were drawn, plus noise of this deviation. */
  perturb(sigma: number, random: Random): void;
}

/** Problem (41). The paper's x* may be negative and its slack rows are violated; these are not. */
export function qcqpFamily(seed: number, n: number, m: number): QcqpFamily {
  const random = new Random(seed);
  const vector = (least: number) => Float64Array.from({ length: n }, () => uniform(random, least, 1));
  const [atBounds, tight] = [Math.ceil(n / 3), Math.ceil(m / 3)];
  const [optimum, mu] = [vector(0).fill(0, 0, atBounds), vector(0).fill(0, atBounds)];
  const times = (h: SparseMatrix, x: Float64Array) => x.map((_, i) => rowDot(h, i, x));
  // Function 0 is the objective.
  const hessians = Array.from({ length: m + 1 }, () => sparseDefinite(random, n));
  const slopes = hessians.map((_, j) => (j === 0 ? mu : vector(-1)));
  for (let j = 0; j <= tight; j++) {
    const lambda = j === 0 ? 1 : random.next();
    addMultiple(slopes[0], -lambda, times(hessians[j], optimum));
    if (j > 0) addMultiple(slopes[0], -lambda, slopes[j]);
  }
  const constants = hessians.map(
    (h, j) =>
      -0.5 * dot(optimum, times(h, optimum)) - dot(slopes[j], optimum) - (j > tight ? random.next() : 0),
  );
  let [q, r] = [slopes, constants];
  let products: Float64Array[] = [];
  const program: SmoothProgram = {
    lower: new Float64Array(n),
    upper: new Float64Array(n).fill(Infinity),
    rowLower: new Float64Array(m).fill(-Infinity),
    rowUpper: new Float64Array(m),
    isLinear: new Uint8Array(m),
    jacobianPattern: densePattern(m, n),
    hessianPattern: densePattern(n, n),
    evaluationWork: DENSITY * m * n * n,
    evaluate(x, rows) {
      products = hessians.map((h) => times(h, x));
      const values = products.map((product, j) => 0.5 * dot(x, product) + dot(q[j], x) + r[j]);
      rows.set(values.slice(1));
      return values[0];
    },
    differentiate(_, gradient, jacobian) {
      for (const [j, product] of products.entries()) {
        const slope = j === 0 ? gradient : jacobian.subarray((j - 1) * n, j * n);
        slope.set(product);
        addMultiple(slope, 1, q[j]);
      }
    },
    hessian(_, weight, y, values) {
      values.fill(0);
      for (const [j, h] of hessians.entries()) {
        const factor = j === 0 ? weight : -y[j - 1];
        for (let i = 0; factor !== 0 && i < n; i++) addRow(h, i, factor, values.subarray(i * n));
      }
    },
  };
  const perturb = (sigma: number, noise: Random) => {
    q = slopes.map((slope) => slope.map((entry) => entry + sigma * normal(noise)));
    r = constants.map((entry) => entry + sigma * normal(noise));
  };
  return { optimum, program, perturb };
}

/** Solves perturbed problems, each from the solution and the factors of the one that was drawn. */
export function solvePerturbed(
  { program, perturb }: QcqpFamily,
  hotStart: string,
  sigma: number,
  count: number,
) {
  const random = new Random(count);
  const settings = resolveSettings({ "sqp-hot-start": hotStart, "sqp-tolerance": "1e-6" });
  const solver = new SqpSolver(program, settings);
  const { sequence } = solver.subproblem("none");
  let seconds = 0;
  const solve = sequence.solve.bind(sequence);
  sequence.solve = (...given) => {
    const before = process.cpuUsage();
    const answer = solve(...given);
    const { user, system } = process.cpuUsage(before);
    seconds += (user + system) / 1e6;
    return answer;
  };
  const tally = sequence instanceof HotStarted ? sequence.tally : { tried: 0, solved: 0, iterations: 0 };
  perturb(0, random);
  const start = new SqpSolver(program, { ...settings, "sqp-hot-start": "off" }).solve();
  return Array.from({ length: count }, () => {
    perturb(0, random);
    // Without a warm start, its one subproblem is factorised, and becomes the reference.
    solver.solve({ start: { x: start.x, rowMultipliers: start.rowMultipliers } });
    perturb(sigma, random);
    Object.assign(tally, { tried: 0, solved: 0, iterations: 0 });
    seconds = 0;
    const result = solver.solve({ start });
    return { result, seconds, ...tally };
  });
}

type Run = ReturnType<typeof solvePerturbed>[number];

function total(runs: readonly Run[], of: (run: Run) => number): number {
  return runs.reduce((sum, run) => sum + of(run), 0);
}

function convergenceTable(runs: number): string {
  const families = GRID.map(([n, m]) => qcqpFamily(1, n, m));
  const lines = PUBLISHED.map(({ sigma, iterations, solved }) => {
    const cells = ["refinement", "gcr", "sqmr"].map((method) => {
      const all = families.flatMap((family) => solvePerturbed(family, method, sigma, runs));
      const hot = all.filter((run) => run.result.status === "optimal" && run.solved === run.tried);
      const each = total(hot, (run) => run.iterations) / total(hot, (run) => run.solved);
      return `${figure(each)}, ${Math.round((100 * hot.length) / all.length)}%`;
    });
    return [`${sigma}`, ...cells, `${iterations}, ${Math.round(solved)}%`];
  });
  const caption =
    "iQP on perturbed QCQPs, n = 50 and 200: iterations for each QP, and the problems that needed no new factors.";
  return `${caption}\n\n${markdownTable(["σ", "Refinement", "GCR", "SQMR", "Published SQMR"], lines)}`;
}

function timeTable(runs: number): string {
  const times = TIMED_SIZES.map((n) => {
    const family = qcqpFamily(1, n, n / 5);
    const [direct, hot] = ["off", "sqmr"].map((method) => {
      // The median is safe from the compiler's and the garbage collector's pauses.
      const count = runs * Math.ceil(TIMED_VARIABLES / n);
      const seconds = solvePerturbed(family, method, 0.01, count).map((run) => run.seconds);
      return seconds.sort((a, b) => a - b)[count >> 1];
    });
    return { n, direct, hot };
  });
  const from = times[times.findLastIndex(({ direct, hot }) => hot >= direct) + 1]?.n;
  const lines = times.map(({ n, direct, hot }) => [`${n}`, figure(1e3 * direct), figure(1e3 * hot)]);
  const verdict = from
    ? `iQP beats refactorising from n = ${from}${from === TIMED_SIZES[0] ? ", the least size tried" : ""}.`
    : "iQP does not beat refactorising at these sizes.";
  const caption = `Median processor time in the QPs of one problem, with m = n/5 and σ = 0.01. ${verdict}`;
  return `${caption}\n\n${markdownTable(["n", "Refactorising, ms", "iQP, ms"], lines)}`;
}

export function iqpPaper({ runs }: { runs: number }): string {
  return `${convergenceTable(runs)}\n\n${timeTable(runs)}`;
}
