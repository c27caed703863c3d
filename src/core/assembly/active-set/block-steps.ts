import { Bytes, bytes, larger } from "../../../linalg/assembly/vector";
import { interruption } from "./host";
import { Free, Iterate, Lower, Upper } from "./iterate";

/** With fewer curved variables than this share, most block changes would be singular. */
const CURVED_SHARE = 0.7;
/** A variable whose slope changes by less than this share across its range behaves as a linear one. */
const SLIGHT_BEND = 0.01;
const MOST_ROUNDS = 25;
/** Rounds in a row that may fail to lower the count of violations. */
const PATIENCE = 2;
const FEWEST_VIOLATIONS = 20;

/**
 * The primal-dual active-set method, as a short cut: fix every violated bound, free every bound whose multiplier
 * has the wrong sign, and factorise again. It has no guarantee, but on a strongly convex program a few rounds do
 * the work of thousands of pivots. Dual steps finish from the best working set that it finds.
 */
export class BlockSteps {
  private readonly point: Iterate;
  private readonly curved: bool;
  private places: Bytes;
  private best: Bytes;
  private free: Bytes;
  /** Doubles with each attempt that fails. */
  private caution: f64 = 1;

  constructor(point: Iterate) {
    const program = point.program;
    let curvedCount = 0;
    for (let j = 0; j < point.variables; j++) {
      const bend = program.hessian.diagonalEntry(j) * (program.upper[j] - program.lower[j]);
      if (bend > SLIGHT_BEND * abs(program.cost[j])) curvedCount++;
    }
    this.point = point;
    this.curved = curvedCount >= CURVED_SHARE * point.variables;
    this.places = bytes(point.size);
    this.best = bytes(point.size);
    this.free = bytes(point.size);
  }

  /** Follows the program's room. */
  grow(): void {
    const room = this.point.program.room;
    this.places = bytes(room);
    this.best = bytes(room);
    this.free = bytes(room);
  }

  worthTrying(violations: i32): bool {
    return this.curved && violations > this.caution * this.fewEnough();
  }

  /** Starts from a settled point, and leaves an unsettled one. Returns the number of rounds. */
  run(lastWork: f64): i32 {
    const point = this.point;
    const places = this.places;
    const best = this.best;
    best.copy(point.place, point.size);
    const initial = this.propose();
    let fewest = initial;
    let rounds = 0;
    let misses = 0;
    while (rounds < MOST_ROUNDS && misses < PATIENCE && fewest > this.fewEnough() / 2) {
      if (point.tableau.work >= lastWork || point.program.factorLimit.isReached || interruption()) break;
      this.change(places);
      point.settle(point.settlingInput());
      rounds++;
      const violations = this.propose();
      misses = violations < fewest ? 0 : misses + 1;
      if (misses > 0) continue;
      fewest = violations;
      best.copy(point.place, point.size);
    }
    if (misses > 0) this.change(best);
    this.caution = 2 * fewest < initial ? 1 : 2 * this.caution;
    return rounds;
  }

  private fewEnough(): f64 {
    return larger(FEWEST_VIOLATIONS, 2 * this.point.tableau.rebuildCost);
  }

  /** Fills `places` with the next working set, and returns how many changes it has. */
  private propose(): i32 {
    const point = this.point;
    const places = this.places;
    let changes = 0;
    for (let j = 0; j < point.size; j++) {
      places[j] = point.place[j];
      if (point.isViolated(j)) places[j] = point.value[j] < point.lower[j] ? Lower : Upper;
      else if (point.dualViolation(j) > point.dualTolerance) places[j] = Free;
      if (places[j] !== point.place[j]) changes++;
    }
    return changes;
  }

  private change(places: Bytes): void {
    const point = this.point;
    const free = this.free;
    for (let j = 0; j < point.size; j++) free[j] = places[j] === Free ? 1 : 0;
    point.tableau.rebuild(free);
    point.adopt(places);
    point.recompute();
  }
}
