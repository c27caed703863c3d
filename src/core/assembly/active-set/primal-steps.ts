import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Doubles, doubles } from "../../../linalg/assembly/vector";
import { Free, Held, Iterate, Lower, Upper } from "./iterate";
import { Response } from "./response";
import {
  agree,
  CURVATURE_TOLERANCE,
  LEAST_PIVOT,
  PIVOT_TOLERANCE,
  pivotsAlone,
  RatioTest,
  STALL_LIMIT,
  Step,
  TieBreaker,
  updateWeights,
} from "./steps";

/**
 * The primal active-set method, the mirror of `DualSteps`. From a feasible point, each iteration takes an index
 * whose multiplier has the wrong sign and moves it off its bound, fixing the bounds that it runs into.
 */
export class PrimalSteps {
  /** After `Step.Ray`: the index that can move for ever, and which way. Its column is `tableau.first`. */
  driver: i32 = -1;
  sense: f64 = 0;
  /** Pivots this small are used only once a ray has failed its check. */
  desperate: bool = false;
  /** The multipliers of the wrong sign that the last `chooseViolated` saw. */
  violatedCount: i32 = 0;
  /** Steps of length zero in a row. */
  stalls: i32 = 0;

  private readonly point: Iterate;
  private ratios: RatioTest;
  private weights: Doubles;
  private readonly random: TieBreaker = new TieBreaker();

  constructor(point: Iterate) {
    this.point = point;
    this.ratios = new RatioTest(point.size);
    this.weights = doubles(point.size);
  }

  /** Follows the program's room. */
  grow(): void {
    const room = this.point.program.room;
    this.ratios = new RatioTest(room);
    this.weights = doubles(room);
  }

  reset(): void {
    this.weights.fill(1, this.point.size);
    this.stalls = 0;
  }

  /** The index with the largest dual violation² / weight, or −1. When cycling, the weights are random. */
  chooseViolated(): i32 {
    const point = this.point;
    const weights = this.weights;
    const size = point.size;
    const cycling = this.stalls > STALL_LIMIT;
    let best = -1;
    let bestScore: f64 = 0;
    this.violatedCount = 0;
    for (let j = point.nextDualViolation(0); j < size; j = point.nextDualViolation(j + 1)) {
      const violation = point.dualViolation(j);
      this.violatedCount++;
      const score = (violation * violation * (cycling ? this.random.next() ** 8 : 1)) / weights[j];
      if (score > bestScore || best < 0) {
        bestScore = score;
        best = j;
      }
    }
    point.tableau.work += 2 * size;
    return best;
  }

  /** After costs change, the Newton step to the working set's optimum, stopping at the first bound in the way. */
  newtonStep(input: SparseVector): Step {
    const point = this.point;
    const ratios = this.ratios;
    const tableau = point.tableau;
    if (tableau.full) return Step.NeedsRefresh;
    tableau.respond(input, tableau.first);
    const p = this.blocker(tableau.first, 1, 1, PIVOT_TOLERANCE * input.largestMagnitude());
    if (p >= 0) tableau.column(p, tableau.second);
    if (p < 0 || -tableau.second.entries[p] <= CURVATURE_TOLERANCE) {
      point.advance(input, tableau.first, 1);
      return Step.Finished;
    }
    point.advance(input, tableau.first, ratios.step);
    tableau.pivot(p, tableau.second);
    point.fix(p, tableau.first.entries[p] > 0 ? Upper : Lower);
    return Step.Moved;
  }

  iterate(): Step {
    const point = this.point;
    const ratios = this.ratios;
    const tableau = point.tableau;
    const value = point.value;
    const multiplier = point.multiplier;
    const place = point.place;
    const q = this.chooseViolated();
    if (q < 0) return Step.Finished;
    const sense: f64 = multiplier[q] < 0 ? 1 : -1;
    const far = sense > 0 ? point.upper[q] : point.lower[q];
    const column = tableau.first;
    const blockerColumn = tableau.second;
    place[q] = Held;
    tableau.column(q, column);

    while (true) {
      if (tableau.full) return Step.NeedsRefresh;
      // While q is fixed its value drives the step; after an exchange its multiplier does.
      const isFree = place[q] === Free;
      const slope = -sense * multiplier[q];
      const curvature = abs(column.entries[q]);
      const curved = curvature > (this.desperate ? 1e-14 : CURVATURE_TOLERANCE);
      const toStationary = isFree ? slope : curved ? slope / curvature : Infinity;
      const toFar = isFree ? Infinity : abs(far - value[q]);
      const direction = isFree ? -sense : sense;
      const smallest = this.desperate ? LEAST_PIVOT : PIVOT_TOLERANCE;
      const p = this.blocker(column, direction, min(toStationary, toFar), smallest);
      if (ratios.step === Infinity) {
        this.driver = q;
        this.sense = sense;
        return Step.Ray;
      }

      const before = value[q];
      point.move(q, column, direction * ratios.step);
      point.objective += (value[q] - before) * 0.5 * (multiplier[q] - sense * slope);
      this.stalls = ratios.step > 1e-11 ? 0 : this.stalls + 1;
      if (p < 0) {
        if (toFar <= toStationary) {
          value[q] = far;
          point.fix(q, sense > 0 ? Upper : Lower);
          return Step.Moved;
        }
        if (!isFree) tableau.pivot(q, column);
        multiplier[q] = 0;
        place[q] = Free;
        return Step.Moved;
      }

      const side = direction * column.entries[p] > 0 ? Upper : Lower;
      tableau.column(p, blockerColumn);
      if (!agree(column.entries[p], blockerColumn.entries[q]) && !this.desperate) return Step.NeedsRefresh;
      const blockerCurvature = -blockerColumn.entries[p];
      if (isFree && blockerCurvature <= CURVATURE_TOLERANCE) {
        // Too flat to pivot on: finish the step, and leave p's small violation to dual steps.
        point.move(q, column, multiplier[q]);
        return Step.Moved;
      }
      if (isFree || pivotsAlone(blockerCurvature, curvature, abs(column.entries[p]))) {
        tableau.pivot(p, blockerColumn);
      } else {
        updateWeights(this.weights, blockerColumn.entries, blockerColumn.dual, blockerColumn.dualCount, q, p);
        // The simplex method's step: p's multiplier takes q's to zero, and no value changes.
        const isFlat = blockerColumn.primalCount === 0;
        if (isFlat) point.move(p, blockerColumn, -multiplier[q] / blockerColumn.entries[q]);
        tableau.exchange(p, blockerColumn, q, column);
        place[q] = Free;
        if (isFlat) {
          multiplier[q] = 0;
          point.fix(p, side);
          return Step.Moved;
        }
      }
      point.fix(p, side);
      if (p === q) return Step.Moved;
      tableau.updateColumn(q, column);
    }
  }

  /** The first free index that would leave its bounds. */
  private blocker(column: Response, direction: f64, limit: f64, smallest: f64): i32 {
    const ratios = this.ratios;
    const value = this.point.value;
    const lower = this.point.lower;
    const upper = this.point.upper;
    const floor = this.point.floor;
    const ceiling = this.point.ceiling;
    const entries = column.entries;
    const primal = column.primal;
    const primalCount = column.primalCount;
    ratios.begin(limit);
    for (let k = 0; k < primalCount; k++) {
      const j = primal[k];
      const rate = direction * entries[j];
      // Half the tolerance, so that the point stays feasible by the full one.
      if (rate > smallest && upper[j] < Infinity) {
        ratios.offer(j, upper[j] - value[j], 0.5 * (upper[j] + ceiling[j]) - value[j], rate);
      } else if (rate < -smallest && lower[j] > -Infinity) {
        ratios.offer(j, value[j] - lower[j], value[j] - 0.5 * (lower[j] + floor[j]), -rate);
      }
    }
    return ratios.choose();
  }
}
