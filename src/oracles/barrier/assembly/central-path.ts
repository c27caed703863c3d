// AssemblyScript. The loops of the CentralPath class, which explains the indices, sides, slacks s and multipliers z.
// biome-ignore-all lint/style/useConst: the host assigns the exported variables.
import { Doubles, Integers } from "../../../linalg/assembly/vector";
import { diagonal, index, larger, rowDot, size, start, values, variables } from "./newton-system";

/** The scaling: a variable or a row's activity is `unit` times its scaled value. */
export let unit = changetype<Doubles>(0);
export let objectiveUnit: f64 = 1;
export let cost = changetype<Doubles>(0);
export let lower = changetype<Doubles>(0);
export let upper = changetype<Doubles>(0);
/** (x, −y), which the system's matrix turns into (Qx − Aᵀy, Ax). */
export let unknowns = changetype<Doubles>(0);
/** At a variable, Qx + c − Aᵀy − Σ±z. At a row, Ax. */
export let product = changetype<Doubles>(0);
/** Σ z/s over the sides of each index. */
export let stiffness = changetype<Doubles>(0);
export let rightSide = changetype<Doubles>(0);
export let direction = changetype<Doubles>(0);

let sides = 0;
/** For each side: its index, +1 for a lower bound and −1 for an upper one, and the bound. */
export let owner = changetype<Integers>(0);
export let sign = changetype<Doubles>(0);
export let bound = changetype<Doubles>(0);
export let slack = changetype<Doubles>(0);
export let multiplier = changetype<Doubles>(0);
/** ±(v − bound) − s for each side. */
export let slackError = changetype<Doubles>(0);
export let slackStep = changetype<Doubles>(0);
export let multiplierStep = changetype<Doubles>(0);
/** The change wanted in each product s·z. */
export let wanted = changetype<Doubles>(0);

export let primalError: f64 = 0;
export let dualError: f64 = 0;
export let gapError: f64 = 0;
export let meanProduct: f64 = 0;

/** Scales the cost in place, and Q into the system's matrix, where each of its rows starts a line. */
export function scaleObjective(hessianStart: Integers, hessian: Doubles): void {
  for (let j = 0; j < variables; j++) {
    const factor = unit[j] / objectiveUnit;
    cost[j] *= factor;
    for (let k = hessianStart[j], end = hessianStart[j + 1], p = start[j]; k < end; k++, p++)
      values[p] = hessian[k] * factor * unit[index[p]];
  }
}

/** Scales the bounds in place, and returns the number of sides. */
export function listSides(): i32 {
  sides = 0;
  for (let j = 0; j < size; j++) {
    lower[j] /= unit[j];
    upper[j] /= unit[j];
    if (lower[j] === upper[j]) continue;
    if (lower[j] > -Infinity) addSide(j, 1, lower[j]);
    if (upper[j] < Infinity) addSide(j, -1, upper[j]);
  }
  return sides;
}

function addSide(j: i32, orientation: f64, value: f64): void {
  owner[sides] = j;
  sign[sides] = orientation;
  bound[sides] = value;
  slackError[sides] = 0;
  sides++;
}

/** Variables start well inside their bounds. Returns the mean size of the gradient there. */
export function startInside(margin: f64): f64 {
  unknowns.clear(size);
  for (let j = 0; j < variables; j++) {
    const inset = min(0.5 * (upper[j] - lower[j]), 10 * margin);
    unknowns[j] = max(lower[j] + inset, min(0, upper[j] - inset));
  }
  for (let k = 0; k < sides; k++) {
    const j = owner[k];
    const distance = sign[k] * ((j < variables ? unknowns[j] : rowDot(j, unknowns)) - bound[k]);
    slack[k] = j < variables ? distance : max(abs(distance), margin);
  }
  let pull: f64 = 0;
  for (let j = 0; j < variables; j++) pull += abs(rowDot(j, unknowns) + cost[j]);
  return pull / variables;
}

/** All products s·z start equal. */
export function startMultipliers(each: f64): void {
  for (let k = 0; k < sides; k++) {
    multiplier[k] = each / slack[k];
    if (owner[k] >= variables) unknowns[owner[k]] -= sign[k] * multiplier[k];
  }
}

/** Computes the residuals, and the relative errors in the optimality conditions. */
export function measure(costSize: f64): void {
  let objectiveSize: f64 = 0;
  let gradientSize = costSize;
  let objective: f64 = 0;
  primalError = 0;
  for (let j = 0; j < size; j++) {
    product[j] = rowDot(j, unknowns);
    objective += (j < variables ? 0.5 * product[j] + cost[j] : -0.5 * product[j]) * unknowns[j];
    if (j < variables) {
      objectiveSize += abs(cost[j] * unknowns[j]);
      gradientSize = larger(gradientSize, abs(cost[j]));
      product[j] += cost[j];
    } else if (lower[j] === upper[j]) {
      primalError = larger(primalError, abs(product[j] - lower[j]) / (1 + abs(lower[j])));
    }
  }
  let gap: f64 = 0;
  for (let k = 0; k < sides; k++) {
    const j = owner[k];
    gap += slack[k] * multiplier[k];
    if (j < variables) product[j] -= sign[k] * multiplier[k];
    else slackError[k] = sign[k] * (product[j] - bound[k]) - slack[k];
    primalError = larger(primalError, abs(slackError[k]) / (1 + abs(bound[k])));
  }
  dualError = 0;
  for (let j = 0; j < variables; j++) {
    if (lower[j] < upper[j]) dualError = larger(dualError, abs(product[j]) / gradientSize);
  }
  meanProduct = gap / max(sides, 1);
  gapError = gap / (max(objectiveSize, abs(objective)) + 1e-3 * costSize);
}

/** With Δ(Σ±z) = h − DΔv, where D is the stiffness, the rows' multipliers leave −1/D on the diagonal. */
export function setDiagonal(): void {
  for (let j = 0; j < size; j++) stiffness[j] = lower[j] === upper[j] ? Infinity : 0;
  for (let k = 0; k < sides; k++) stiffness[owner[k]] += multiplier[k] / slack[k];
  for (let j = 0; j < size; j++) diagonal[j] = j < variables ? stiffness[j] : -1 / stiffness[j];
}

/** The predictor wants every product to vanish. */
export function aimPredictor(): void {
  for (let k = 0; k < sides; k++) wanted[k] = -slack[k] * multiplier[k];
  setRightSide();
}

/** The corrector wants every product at `target`, and allows for a share of the predictor's second-order term. */
export function aimCorrector(target: f64, trust: f64): void {
  for (let k = 0; k < sides; k++) wanted[k] += target - trust * slackStep[k] * multiplierStep[k];
  setRightSide();
}

function setRightSide(): void {
  rightSide.clear(size);
  for (let k = 0; k < sides; k++)
    rightSide[owner[k]] += (sign[k] * (wanted[k] - multiplier[k] * slackError[k])) / slack[k];
  for (let j = 0; j < variables; j++) rightSide[j] -= product[j];
  for (let j = variables; j < size; j++)
    rightSide[j] = lower[j] === upper[j] ? lower[j] - product[j] : rightSide[j] / stiffness[j];
}

/** Extends the direction to the sides, and returns the step at which a slack or multiplier is zero. */
export function completeDirection(): f64 {
  let steepest: f64 = 0;
  for (let k = 0; k < sides; k++) {
    const j = owner[k];
    // Taking a row's change from its own equation, not from AΔx, keeps y equal to Σ±z.
    const change = j < variables ? direction[j] : rightSide[j] + direction[j] / stiffness[j];
    slackStep[k] = sign[k] * change + slackError[k];
    multiplierStep[k] = (wanted[k] - multiplier[k] * slackStep[k]) / slack[k];
    steepest = larger(larger(steepest, -slackStep[k] / slack[k]), -multiplierStep[k] / multiplier[k]);
  }
  return 1 / steepest;
}

export function move(step: f64): void {
  for (let j = 0; j < size; j++) unknowns[j] += step * direction[j];
  for (let k = 0; k < sides; k++) {
    slack[k] += step * slackStep[k];
    multiplier[k] += step * multiplierStep[k];
  }
}

/** Writes x and y in the units of the program. */
export function unscale(point: Doubles): void {
  for (let j = 0; j < variables; j++) point[j] = unknowns[j] * unit[j];
  for (let j = variables; j < size; j++) point[j] = (-unknowns[j] * objectiveUnit) / unit[j];
}
