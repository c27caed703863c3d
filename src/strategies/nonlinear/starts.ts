/** Points from which to begin, where every function has a value and a slope. */
import { conjugateGradient } from "../../linalg/conjugate-gradient.ts";
import { largestMagnitude } from "../../linalg/vectors.ts";
import { Tape } from "../../model/nonlinear/tape.ts";
import { Random } from "../../model/random.ts";
import type { Settings } from "../../model/settings.ts";
import { addRow, matrixOfRows, sparseDot } from "../../model/sparse.ts";
import { noLimits } from "../../oracles/oracle.ts";
import { chooseOracle } from "../../oracles/registry.ts";
import { liftPoint } from "../../presolve/constructs.ts";
import { affineArguments } from "../../presolve/nonlinear/arguments.ts";
import type { Statement } from "../../presolve/nonlinear/statement.ts";

/** How far inside their domains the affine arguments are asked to be, in turn. */
const MARGINS = [1, 1e-2, 1e-5];
const RANDOM_TRIES = 60;
/** Arguments are centred if that makes them this many times smaller. */
const FAR = 1e3;
const CENTRING_STEPS = 200;

/** A point near zero, or near the zeros of far arguments, that is off the bounds, and within the functions' domains if one can be found. */
export function interiorPoint(
  statement: Statement,
  settings: Settings,
  interrupted: () => boolean,
): Float64Array {
  const { problem, structure, objective, rows, model } = statement;
  const inside = (wanted: (j: number) => number) =>
    problem.lower.map((lower, j) => {
      const inset = Math.min(1, (problem.upper[j] - lower) / 2);
      return Math.max(lower + inset, Math.min(wanted(j), problem.upper[j] - inset));
    });
  const origin = inside(() => 0);
  if (model.nonlinear?.blackBox) return origin;
  const plain = centred(statement, origin, (x) => inside((j) => x[j]));
  const tapes = [objective, ...rows.map(({ node }) => node)].map((node) => new Tape(structure.graph, node));
  const isSmooth = (x: Float64Array) =>
    tapes.every((tape) => Number.isFinite(tape.valueAt(x)) && tape.differentiate());
  if (isSmooth(plain)) return plain;
  for (const margin of statement.domainRows > 0 ? MARGINS : []) {
    const x = nearestWithMargin(statement, plain, margin, settings, interrupted);
    if (x && isSmooth(x)) return x;
  }
  const random = new Random(settings.seed);
  for (let k = 0; k < RANDOM_TRIES && !interrupted(); k++) {
    const reach = 10 ** ((k % 5) - 2);
    const x = plain.map((value, j) => {
      const [from, to] = [
        Math.max(problem.lower[j], value - reach),
        Math.min(problem.upper[j], value + reach),
      ];
      return from + random.next() * (to - from);
    });
    if (isSmooth(x)) return x;
  }
  return plain;
}

/** At zero, exp(x − 1e8) has no slope to follow. So this takes the least-squares step to where the arguments vanish. */
function centred(
  { structure, objective, rows }: Statement,
  x: Float64Array,
  inside: (x: Float64Array) => Float64Array,
): Float64Array {
  const roots = [objective, ...rows.map(({ node }) => node)];
  const terms = roots.flatMap((root) => structure.summands(root).terms.map(([node]) => node));
  const forms = affineArguments(structure, terms);
  const valuesAt = (point: Float64Array) => forms.map((form) => form.constant + sparseDot(form, point));
  const largest = largestMagnitude(valuesAt(x));
  if (largest < FAR) return x;
  const matrix = matrixOfRows(forms, x.length);
  const pullOf = (values: readonly number[]) => {
    const pull = new Float64Array(x.length);
    for (const [i, value] of values.entries()) addRow(matrix, i, value, pull);
    return pull;
  };
  const pull = pullOf(valuesAt(x));
  const normal = (v: Float64Array) => pullOf(forms.map((form) => sparseDot(form, v)));
  const step = conjugateGradient(normal, pull, 1e-12 * largestMagnitude(pull), CENTRING_STEPS);
  const moved = inside(x.map((value, j) => value - (step?.[j] ?? 0)));
  return FAR * largestMagnitude(valuesAt(moved)) <= largest ? moved : x;
}

function nearestWithMargin(
  { problem, domainRows }: Statement,
  target: Float64Array,
  margin: number,
  settings: Settings,
  interrupted: () => boolean,
): Float64Array | undefined {
  const first = problem.matrix.rows - domainRows;
  const inset = (j: number) => Math.min(margin, (problem.upper[j] - problem.lower[j]) / 2) / 2;
  const program = {
    ...problem,
    hessian: matrixOfRows(
      Array.from(target, (_, j) => ({ index: [j], values: [1] })),
      target.length,
    ),
    cost: target.map((value) => -value),
    rowLower: problem.rowLower.map((limit, i) => (i < first ? -Infinity : limit + margin)),
    rowUpper: problem.rowUpper.map(() => Infinity),
    lower: problem.lower.map((bound, j) => bound + inset(j)),
    upper: problem.upper.map((bound, j) => bound - inset(j)),
  };
  const oracle = chooseOracle(program).create(program, settings);
  return oracle.solve({ ...noLimits, interrupted }) === "optimal" ? oracle.x.slice() : undefined;
}

/** The model's start, with the fallback's values where it gives none. */
export function givenStart({ model, linear, problem }: Statement, fallback: Float64Array): Float64Array {
  if (!model.start) return fallback;
  const x = liftPoint(
    linear,
    model.start.map((value, j) => (Number.isNaN(value) ? fallback[j] : value)),
  );
  return x.map((value, j) => Math.max(problem.lower[j], Math.min(value, problem.upper[j])));
}

/** Whether the model's start gives every integer a whole value. */
export function startsIntegers({ model: { start, integer } }: Statement): boolean {
  return start?.every((value, j) => !integer[j] || Number.isInteger(value)) ?? false;
}
