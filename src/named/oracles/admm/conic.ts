import type { ConicMethod } from "../../../oracles/conic/conic-oracle.ts";
import { Admm } from "./admm.ts";
import { ontoBox, ontoCone } from "./projections.ts";

const INTERVAL = 25;
const MOST_ITERATIONS = 20_000;
const RETUNING_CHECKS = 8;
/** A point or multiplier beyond this is on its way along a ray, and no start for the next node. */
const LARGEST_START = 1e6;

/** ADMM with projections on the program's cones. Each node goes on from the last one's point. */
export const conicAdmm: ConicMethod = (program) => {
  const { floor, ceiling, starts, cones } = program;
  const sets = [
    ontoBox(floor, ceiling, starts[0]),
    ...cones.map((cone, c) => ontoCone(cone, starts[c], floor)),
  ];
  const admm = new Admm(program, sets);
  const { x, multipliers } = admm;
  const drift = { x: x.slice(), multipliers: multipliers.slice() };
  let checks = 0;
  return {
    x,
    multipliers,
    drift,
    interval: INTERVAL,
    mostIterations: MOST_ITERATIONS,
    get work() {
      return admm.work;
    },
    begin() {
      const isWild = [x, multipliers].some(
        (vector) => !vector.every((value) => Math.abs(value) < LARGEST_START),
      );
      for (const vector of [drift.x, drift.multipliers, ...(isWild ? [x, multipliers] : [])]) vector.fill(0);
      for (let e = 0; e < starts[0]; e++)
        if (!Number.isFinite(multipliers[e] > 0 ? floor[e] : ceiling[e])) multipliers[e] = 0;
      checks = 0;
      admm.begin();
    },
    advance() {
      drift.x.set(x);
      drift.multipliers.set(multipliers);
      admm.advance(INTERVAL);
      for (let j = 0; j < x.length; j++) drift.x[j] = x[j] - drift.x[j];
      for (let e = 0; e < floor.length; e++) drift.multipliers[e] = multipliers[e] - drift.multipliers[e];
      if (++checks % RETUNING_CHECKS === 0) admm.retune(admm.residuals());
      return true;
    },
  };
};
