import { certify } from "../exact/certify.ts";
import type { Model } from "../model/model.ts";
import type { Settings } from "../model/settings.ts";
import { parseLiteral } from "../rational/decimal.ts";
import { formatRational, isLess, type Rational } from "../rational/rational.ts";
import type { Incumbent, SearchHost } from "../search/task.ts";
import { minimised } from "../verify/proof/claim.ts";
import { roundUp } from "../verify/proof/rounding.ts";

/** A point must look better by this share of the objective to be worth certifying. Ties are settled exactly. */
const NOISE = 1e-13;

/** A point of the model, rounded, and its exact objective, minimised. */
export interface ExactPoint {
  readonly objective: Rational;
  readonly values: Float64Array;
}

/** What a task tells the conclusion, as JSON. Exact numbers are "p/q". */
export type Note =
  /** Leaves were closed at this point's exact objective, which no double can state. */
  | { readonly objective: string; readonly values: readonly number[] }
  /** The model is unbounded. */
  | { readonly solution: readonly string[]; readonly ray: readonly string[] };

/**
 * Stands between the search and its host, and lets only exactly feasible points through, each with its objective
 * rounded up. Heuristics see their own points at once; those are certified by `settle`, and dropped if that fails.
 */
export class ExactPoints implements SearchHost {
  /** A ray reaches the job only with its task's result, which has the note: a lost task must lose both. */
  unbounded: Incumbent | undefined;
  private host!: SearchHost;
  private tentative: Incumbent | undefined;
  private best: ExactPoint | undefined;
  /** The host's objective when its point was last certified here. */
  private examined = Infinity;
  private note: Note | undefined;

  constructor(
    private readonly model: Model,
    private readonly settings: Settings,
  ) {}

  attach(host: SearchHost): void {
    this.host = host;
    this.note = undefined;
    this.unbounded = undefined;
  }

  upperBound(): number {
    return Math.min(this.tentative?.objective ?? Infinity, this.host.upperBound());
  }

  incumbent(): Incumbent | undefined {
    const { tentative, host } = this;
    return tentative && tentative.objective < host.upperBound() ? tentative : host.incumbent();
  }

  improve(incumbent: Incumbent): void {
    if (incumbent.objective > -Infinity) this.tentative = incumbent;
  }

  interrupted(): boolean {
    return this.host.interrupted();
  }

  othersIdle(): boolean {
    return this.host.othersIdle?.() ?? false;
  }

  settle(): void {
    const { tentative } = this;
    this.tentative = undefined;
    if (tentative && tentative.objective + NOISE * Math.abs(tentative.objective) < this.host.upperBound())
      this.certify(tentative.values);
  }

  /** Takes a point that is known to be exactly feasible. */
  accept(point: ExactPoint): void {
    if (!this.best || isLess(point.objective, this.best.objective)) this.best = point;
    const objective = roundUp(point.objective);
    if (objective < this.host.upperBound()) this.host.improve({ objective, values: point.values });
  }

  acceptRay(values: Float64Array, solution: readonly Rational[], ray: readonly Rational[]): void {
    this.note = { solution: solution.map(formatRational), ray: ray.map(formatRational) };
    this.unbounded = { objective: -Infinity, values };
  }

  /** Whether a known point is at least as good as this exact bound. If so, the conclusion will hear of it. */
  reaches(bound: Rational): boolean {
    const incumbent = this.host.incumbent();
    const known = this.best ? roundUp(this.best.objective) : Infinity;
    if (incumbent && incumbent.objective < Math.min(known, this.examined)) {
      this.examined = incumbent.objective;
      this.certify(incumbent.values);
    }
    const { best } = this;
    if (!best || isLess(bound, best.objective)) return false;
    this.note = { objective: formatRational(best.objective), values: [...best.values] };
    return true;
  }

  get noteBytes(): Uint8Array | undefined {
    return this.note && Buffer.from(JSON.stringify(this.note));
  }

  private certify(guess: Float64Array): void {
    const { model, settings } = this;
    const { objective, values } = certify(model, guess, settings, () => this.interrupted());
    if (objective && values) this.accept({ objective: minimised(model, parseLiteral(objective)), values });
  }
}
