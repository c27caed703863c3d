import { certify, exactWorkOf } from "../../exact/certify.ts";
import { certifyPoint } from "../../exact/nonlinear.ts";
import { type Frame, inFrame, intoFrame, outOfFrame } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { objectiveTerms } from "../../model/objective.ts";
import { senseFactor } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import { allowedGap, toleratedGap } from "../../search/gap.ts";
import type { Incumbent, SearchHost, SubtreeSolver } from "../../search/task.ts";
import {
  movedCentre,
  moveForConstraints,
  moveForLimits,
  moveForObjective,
  sparingHiddenHeads,
} from "./centre.ts";

/** Rounding may take this share of the gap. */
const GAP_SHARE = 0.01;

/** A model as a search sees it. */
export class FramedModel {
  readonly model: Model;
  readonly settings: Settings;

  constructor(
    readonly written: Model,
    readonly frame: Frame,
    readonly given: Settings,
  ) {
    this.model = inFrame(written, frame);
    const debug = given["debug-solution"];
    this.settings =
      debug.length === frame.centre.length && debug.length > 0
        ? { ...given, "debug-solution": [...intoFrame(written, frame, Float64Array.from(debug))] }
        : given;
  }

  /** The same model centred nearer to its point `values`, if `move` is a step that way. */
  moved(move: Float64Array | undefined, values: Float64Array): FramedModel | undefined {
    const { written, frame, given } = this;
    const centre = move && movedCentre(written, frame.centre, sparingHiddenHeads(this.model, move), values);
    if (!centre?.some((value, j) => value !== frame.centre[j])) return undefined;
    return new FramedModel(written, { ...frame, centre }, given);
  }

  /**
   * A better frame, if rounding near the incumbent could hide a better point. Where it would only leave the gap open by
   * a tolerance, as it does at an objective of zero, that counts if `isStrict`.
   */
  centredOn({ objective, values }: Incumbent, isStrict: boolean): FramedModel | undefined {
    const { written, frame, model, given } = this;
    if (!Number.isFinite(objective)) return undefined;
    const allowed = allowedGap(objective, given);
    const gap = isStrict ? allowed : Math.max(allowed, toleratedGap(objective, given));
    const x = intoFrame(written, frame, values);
    return this.moved(moveForObjective(model, x, GAP_SHARE * gap) ?? moveForLimits(model, x), values);
  }

  /** A better frame, if a relaxation's point, in this frame's terms, is far out. */
  centredNear(x: Float64Array): FramedModel | undefined {
    const { written, frame, model, given } = this;
    const { sum } = objectiveTerms(model.hessian, model.cost.values, x);
    // A relaxation's objective may be near zero, though the optimum's is not.
    const objective = Math.max(Math.abs(model.constant.values[0] + sum), 1);
    const gap = Math.max(allowedGap(objective, given), toleratedGap(objective, given));
    const move = moveForConstraints(model, x) ?? moveForObjective(model, x, GAP_SHARE * gap);
    return move && this.moved(move, outOfFrame(written, frame, x));
  }
}

/** Passes points between a search in a frame and a host that knows the model as written, and watches for a better frame. */
export class FramedHost implements SearchHost {
  /** The frame that a point of the search has asked for. */
  better: FramedModel | undefined;
  readonly explain: SearchHost["explain"];
  private known: { readonly outer: Incumbent; readonly inner: Incumbent } | undefined;

  constructor(
    protected readonly framed: FramedModel,
    protected readonly host: SearchHost,
  ) {
    this.explain = host.explain?.bind(host);
  }

  upperBound(): number {
    return this.host.upperBound();
  }

  incumbent(): Incumbent | undefined {
    const outer = this.host.incumbent();
    const { written, frame, model } = this.framed;
    if (!outer || model === written) return outer;
    if (outer !== this.known?.outer)
      this.known = { outer, inner: { ...outer, values: intoFrame(written, frame, outer.values) } };
    return this.known.inner;
  }

  improve({ objective, values }: Incumbent): void {
    const { written, frame, model, given } = this.framed;
    const found = { objective, values: model === written ? values : outOfFrame(written, frame, values) };
    // A point that cannot be certified stays as it is, as the final one would.
    this.keep((given["exact-incumbents"] && objective > -Infinity && this.certified(found.values)) || found);
  }

  repair(values: Float64Array): void {
    const { written, frame } = this.framed;
    const near = outOfFrame(written, frame, values);
    const point = this.certified(
      near.map((value, j) => (written.integer[j] ? Math.round(value) + 0 : value)),
    );
    if (point) this.keep(point);
  }

  interrupted(): boolean {
    return this.host.interrupted();
  }

  othersIdle(): boolean {
    return this.better !== undefined || (this.host.othersIdle?.() ?? false);
  }

  protected keep(point: Incumbent): void {
    if (!(point.objective < this.upperBound())) return;
    this.host.improve(point);
    this.better = this.framed.centredOn(point, false);
  }

  private certified(near: Float64Array): Incumbent | undefined {
    const { written, given } = this.framed;
    const interrupted = () => this.host.interrupted();
    const { values, objectiveValue } = written.nonlinear
      ? certifyPoint(written, near, given, interrupted)
      : certify(written, near, given, interrupted, exactWorkOf(given));
    return values && objectiveValue !== undefined
      ? { objective: senseFactor(written) * objectiveValue, values }
      : undefined;
  }
}

/** The host of a root, which ends as soon as there is a better frame to begin again in. */
export class FramedRootHost extends FramedHost {
  /** Where the ray starts, if the root's relaxation is unbounded and no point is known. */
  rayStart: Float64Array | undefined;

  constructor(
    framed: FramedModel,
    host: SearchHost,
    private readonly heeds: { readonly farPoints: boolean; readonly rays: boolean },
  ) {
    super(framed, host);
  }

  get isAbandoned(): boolean {
    return this.better !== undefined || this.rayStart !== undefined;
  }

  override interrupted(): boolean {
    return this.isAbandoned || super.interrupted();
  }

  protected override keep(incumbent: Incumbent): void {
    // Once it has been interrupted, the root must stay so.
    const { better } = this;
    super.keep(incumbent);
    this.better ??= better;
  }

  noteRelaxation(x: Float64Array, isUnbounded: boolean): void {
    if (!isUnbounded && this.heeds.farPoints) this.better ??= this.framed.centredNear(x);
    if (isUnbounded && this.heeds.rays && this.upperBound() === Infinity) this.rayStart ??= x.slice();
  }
}

/** A solver of the framed model, for hosts that know the model as written. */
export function solverInFrame(framed: FramedModel, solver: SubtreeSolver): SubtreeSolver {
  return {
    solve(task, host) {
      const inner = new FramedHost(framed, host);
      const result = solver.solve(task, inner);
      return { ...result, incumbent: host.incumbent(), isOffCentre: inner.better !== undefined };
    },
  };
}
