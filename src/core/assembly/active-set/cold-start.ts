import { Bytes } from "../../../linalg/assembly/vector";
import { Free, Held, Lower, Upper } from "./iterate";
import { Program } from "./program";

const LOOSELY_COUPLED = 5;

/** Frees the rows, and each variable whose own minimum is inside its bounds. The rest start where cost sends them. */
export function chooseColdStart(program: Program, places: Bytes): void {
  places.fill(Free, program.size);
  for (let j = 0; j < program.variables; j++) {
    const curvature = program.hessian.diagonalEntry(j);
    const cost = program.cost[j];
    const lower = program.lower[j];
    const upper = program.upper[j];
    const minimiser = curvature > 0 ? -cost / curvature : cost === 0 ? 0 : -cost * Infinity;
    if (minimiser <= lower) places[j] = Lower;
    else if (minimiser >= upper) places[j] = Upper;
    else if (curvature <= 0) places[j] = Held;
    // A dense Q may be singular in all but name, so a variable with a bound to rest on is freed only by a step.
    else if (program.hessian.lengthOf(j) > LOOSELY_COUPLED && upper - lower < Infinity)
      places[j] = minimiser - lower < upper - minimiser ? Lower : Upper;
  }
}
