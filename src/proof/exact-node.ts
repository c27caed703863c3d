import { solveProgram } from "../exact/driver.ts";
import { exactProgramOf } from "../exact/model-program.ts";
import type { ExactProgram } from "../exact/program.ts";
import { exactContextOf } from "../exact/solve.ts";
import { solveChoices } from "../exact/statuses/choices.ts";
import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { decimalOf } from "../rational/decimal.ts";
import { commonDenominator, numeratorOver, type Rational, toNumber, ZERO } from "../rational/rational.ts";
import type { Incumbent } from "../search/task.ts";
import { passes } from "../verify/document.ts";
import { checkFeasibility } from "../verify/feasibility.ts";
import { exactObjective, minimised } from "../verify/proof/claim.ts";
import { exactBound } from "../verify/proof/exact-bound.ts";
import { type Multipliers, type Split, Step } from "../verify/proof/format.ts";
import { conflicts } from "../verify/proof/rows.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { checkRay } from "../verify/ray.ts";
import { entriesOf } from "./evidence.ts";
import type { ExactPoints } from "./points.ts";
import { constructSplit, exactView, fractionalSplit, WORST_POINT } from "./splits.ts";

export type ExactOutcome =
  | { readonly kind: "empty"; readonly step: number; readonly index: number }
  | { readonly kind: "infeasible"; readonly multipliers: Multipliers }
  /** Without a split, the optimum is a feasible point, and has been offered. */
  | {
      readonly kind: "bounded";
      readonly multipliers: Multipliers;
      readonly bound: Rational;
      readonly split?: Split;
    }
  /** Without a split, the model is unbounded, and the ray has been offered. */
  | { readonly kind: "unbounded"; readonly split?: Split }
  | { readonly kind: "unknown" };

const UNKNOWN = { kind: "unknown" } as const;

/** Solves the relaxation of the box in rationals, where floating point leaves a doubt. */
export class ExactNodeSolver {
  private program: ExactProgram | undefined;
  private examined: Incumbent | undefined;

  constructor(
    private readonly model: Model,
    private readonly proofModel: ProofModel,
    private readonly points: ExactPoints,
    private readonly settings: Settings,
  ) {}

  /** `near` is the oracle's answer, if it has one: its working set is nearly always the right one. */
  solve(near?: { places: Uint8Array; x: Float64Array }): ExactOutcome {
    const { box, model } = this.proofModel;
    const crossed = model.integer.findIndex((_, j) => box.isCrossed(j));
    if (crossed >= 0) return { kind: "empty", step: Step.Crossed, index: crossed };
    for (let limit = 0; limit < 2 * model.matrix.rows; limit++)
      if (conflicts(box, limit)) return { kind: "empty", step: Step.Conflict, index: limit };
    if (model.cones.length > 0) return UNKNOWN;

    this.program ??= exactProgramOf(model);
    const { ranges, rowRanges } = this.program;
    const program = {
      ...this.program,
      ranges: ranges.map((_, j) => ({ lower: box.exactEnd(2 * j), upper: box.exactEnd(2 * j + 1) })),
      rowRanges: rowRanges.map((_, i) => ({
        lower: box.exactLimit(2 * i),
        upper: box.exactLimit(2 * i + 1),
      })),
    };
    const fits = near?.places.length === ranges.length + rowRanges.length && near.x.every(Number.isFinite);
    const guess = fits
      ? { places: near.places, near: { x: Array.from(near.x, decimalOf), y: rowRanges.map(() => ZERO) } }
      : undefined;
    const context = exactContextOf(this.settings, () => this.points.interrupted());
    const answer = solveProgram(program, context, guess);
    if (answer.status === "optimal") return this.bounded(answer.optimum.x, answer.optimum.y);
    if (answer.status === "unbounded") return this.unbounded(answer.x, answer.ray);
    if (answer.status === "unknown") return UNKNOWN;
    const multipliers = { point: undefined, rows: entriesOf(answer.farkas) };
    const bound = exactBound(this.proofModel, multipliers);
    return typeof bound !== "string" && bound.n > 0n ? { kind: "infeasible", multipliers } : UNKNOWN;
  }

  private bounded(x: readonly Rational[], y: readonly Rational[]): ExactOutcome {
    const { model, proofModel } = this;
    const { start } = proofModel.model.hessian;
    const curved = x.map((value, j) => (start[j + 1] > start[j] ? value : ZERO));
    const multipliers = { point: entriesOf(curved), rows: entriesOf(y) };
    const bound = exactBound(proofModel, multipliers);
    if (typeof bound === "string") return UNKNOWN;
    const split = this.splitAt(x);
    if (!split && passes(() => checkFeasibility(model, x))) {
      const objective = minimised(model, exactObjective(model, x));
      this.points.accept({ objective, values: Float64Array.from(x, toNumber) });
    }
    return { kind: "bounded", multipliers, bound, split };
  }

  /** With rational data the model is unbounded too, if it has a point from which no construct blocks the ray. */
  private unbounded(x: readonly Rational[], direction: readonly Rational[]): ExactOutcome {
    let split = this.splitAt(x);
    if (split) return this.hasRayFromIncumbent() ? { kind: "unbounded" } : { kind: "unbounded", split };
    const denominator = commonDenominator(direction);
    const ray = direction.map((value) => ({ n: numeratorOver(value, denominator), d: 1n }));
    if (passes(() => checkRay(this.model, x, ray))) {
      this.points.acceptRay(Float64Array.from(x, toNumber), x, ray);
      return { kind: "unbounded" };
    }
    const isNonzero = (j: number) => x[j].n !== 0n || ray[j].n !== 0n;
    split = constructSplit(this.proofModel.box, { ...WORST_POINT, isNonzero });
    return split ? { kind: "unbounded", split } : UNKNOWN;
  }

  /** A tree can dive for ever without meeting a whole point at the start of its ray. Any known point serves as well. */
  private hasRayFromIncumbent(): boolean {
    const { points } = this;
    const incumbent = points.incumbent();
    if (!incumbent || incumbent === this.examined) return false;
    this.examined = incumbent;
    const answer = solveChoices(this.model, incumbent.values, this.settings, () => points.interrupted());
    if (answer.status === "unbounded") points.acceptRay(incumbent.values, answer.x, answer.ray);
    return answer.status === "unbounded";
  }

  private splitAt(x: readonly Rational[]): Split | undefined {
    const { box } = this.proofModel;
    return fractionalSplit(box, x) ?? constructSplit(box, exactView(box, x));
  }
}
