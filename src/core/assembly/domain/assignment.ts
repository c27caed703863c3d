import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { INTEGRALITY_TOLERANCE } from "../../integrality";
import { Domain } from "./domain";
import { Policy } from "./policy";
import { lowerSide, upperSide } from "./problem";
import { DECIDED } from "./trail";

/** To examine a longer row after each of its variables would take quadratic time. */
const LONGEST_ROW = 24;
const VISITS_PER_CHOICE = 2e4;
/** A narrower range counts as one value, or its width would grow along a chain of equations. */
const NARROW = 1e-10;

/** Fix-and-propagate. It only looks for a point, so it allows nothing for rounding, and goes on after a dead end. */
export class Assignment extends Policy {
  /** The variables that no value suited. */
  deadEnds: i32 = 0;

  constructor(private readonly domain: Domain) {
    super(domain.tolerance);
    this.longestRow = LONGEST_ROW;
    domain.policy = this;
    if (!domain.propagateAll()) domain.undo(domain.trail.length);
  }

  error(_side: i32, _size: f64): f64 {
    return 0;
  }

  bound(j: i32, isInteger: bool, size: f64, near: f64, far: f64, slack: f64, error: f64): f64 {
    const isNarrow = near > -Infinity && slack <= NARROW * size * (1 + abs(near));
    return isNarrow ? near : super.bound(j, isInteger, size, near, far, slack, error);
  }

  /** Gives each of the variables in turn the value nearest to the wanted one that the rows leave. */
  assign(order: Integers, count: i32, wanted: Doubles, work: f64): void {
    const domain = this.domain;
    const workLimit = domain.work + work;
    for (let k = 0; k < count; k++) {
      const j = order[k];
      if (domain.lower[j] === domain.upper[j]) continue;
      domain.commit();
      this.mostVisits = domain.work < workLimit ? VISITS_PER_CHOICE : 0;
      const most = this.furthest(j, 1);
      const least = -this.furthest(j, -1);
      let value = this.within(j, max(least, min(wanted[j], most)));
      if (!isFinite(value)) value = this.within(j, max(least, min(0, most)));
      const step: f64 = domain.problem.integer[j] ? 1 : Infinity;
      const above = this.within(j, min(value + step, most));
      const below = this.within(j, max(value - step, least));
      if (this.holds(j, value) || (above > value && this.holds(j, above))) continue;
      if (below < value && this.holds(j, below)) continue;
      this.deadEnds++;
      this.fix(j, value);
      domain.undo(domain.trail.length);
    }
  }

  /** The most that direction · xⱼ can be within its bounds and each of its rows, the long ones included. */
  private furthest(j: i32, direction: f64): f64 {
    const domain = this.domain;
    const far = direction > 0 ? domain.upper[j] : -domain.lower[j];
    const near = direction > 0 ? domain.lower[j] : -domain.upper[j];
    const end = min(far, domain.activities.reach(j, direction, near));
    return domain.problem.integer[j] ? floor(end + INTEGRALITY_TOLERANCE) : end;
  }

  private within(j: i32, value: f64): f64 {
    return max(this.domain.lower[j], min(value, this.domain.upper[j])) + 0;
  }

  private fix(j: i32, value: f64): void {
    this.domain.tighten(lowerSide(j), value, DECIDED);
    this.domain.tighten(upperSide(j), value, DECIDED);
  }

  private holds(j: i32, value: f64): bool {
    if (!isFinite(value)) return false;
    const mark = this.domain.trail.length;
    this.fix(j, value);
    if (this.domain.propagate()) return true;
    this.domain.undo(mark);
    return false;
  }
}
