// AssemblyScript. The Schur complement Mᵢⱼ = tr(Aᵢ·Z·Aⱼ·S⁻¹) of a semidefinite cone. Each row of M is computed in the way
// that suits the sparsity of its matrix (Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual
// interior-point methods for semidefinite programming").
import { Doubles } from "../../../../linalg/assembly/vector";
import { addRowProducts, combine, dot } from "../../../../linalg/factors/assembly/products";
import { placeOf, values } from "../newton-system";
import { charge, isFixed, marks } from "../state";
import { MatrixState } from "./cone";
import { INVERSE, spareSquare, Z } from "./semidefinite";

/** In plain multiplications, what one costs in a blocked product and in a dot product, and what a call of that does. */
const BLOCKED_COST: f64 = 0.2;
const DOT_COST: f64 = 0.4;
const CALL_COST: f64 = 6;

/** Adds it to either triangle of the Newton matrix. */
export function addComplement(cone: MatrixState): void {
  const order = cone.order;
  const start = cone.termStart;
  const left = spareSquare(cone, 0);
  const right = spareSquare(cone, 1);
  const product = spareSquare(cone, 2);
  marks.fill(-1, order);
  let remaining: f64 = 0;
  for (let a = cone.memberCount - 1; a >= 0; a--) {
    if (isFixed(cone.members[a])) continue;
    const own = (start[a + 1] - start[a]) as f64;
    remaining += own;
    const width = listSupport(cone, a);
    const factoring = order * (own + 3 * width);
    const byPairs = 4 * own * remaining;
    const byDots = factoring + 2 * remaining * (CALL_COST + DOT_COST * width);
    const whole = factoring + (BLOCKED_COST * width + 2) * order * order + 2 * remaining;
    const least = min(byPairs, min(byDots, whole));
    charge(least + 4 * (cone.memberCount - a));
    if (least < byPairs) factorProduct(cone, a, width, left, right, product);
    if (least === whole) {
      product.clear(order * order);
      addRowProducts(product, order, left, order, right, order, width, width);
    }
    for (let b = a; b < cone.memberCount; b++) {
      if (isFixed(cone.members[b])) continue;
      let sum: f64 = 0;
      for (let t = start[b], end = start[b + 1]; t < end; t++) {
        const p = cone.termRow[t];
        const q = cone.termColumn[t];
        let both: f64;
        if (least === whole) both = product[p * order + q] + product[q * order + p];
        else if (least === byPairs) both = pairSum(cone, a, p, q);
        else {
          both = dot(left.from(p * width), right.from(q * width), width);
          both += p === q ? both : dot(left.from(q * width), right.from(p * width), width);
        }
        sum += cone.termWeight[t] * both;
      }
      values[placeOf(cone.members[a], cone.members[b])] += sum;
    }
    for (let k = 0; k < width; k++) marks[marks[order + k]] = -1;
  }
}

/** Lists the rows in which member a has entries, after the first `order` marks, which get their places in the list. */
function listSupport(cone: MatrixState, a: i32): i32 {
  let width = 0;
  for (let t = 2 * cone.termStart[a]; t < 2 * cone.termStart[a + 1]; t++) {
    const i = t & 1 ? cone.termRow[t >> 1] : cone.termColumn[t >> 1];
    if (marks[i] >= 0) continue;
    marks[cone.order + width] = i;
    marks[i] = width++;
  }
  return width;
}

/** Z·Aₐ·S⁻¹ = left · rightᵀ, which are the columns of Z·Aₐ and of S⁻¹ that the support picks. */
function factorProduct(
  cone: MatrixState,
  a: i32,
  width: i32,
  left: Doubles,
  right: Doubles,
  rows: Doubles,
): void {
  const order = cone.order;
  const z = cone.square(Z);
  rows.clear(order * width);
  for (let t = cone.termStart[a]; t < cone.termStart[a + 1]; t++) {
    const one = rows.from(marks[cone.termRow[t]] * order);
    const other = rows.from(marks[cone.termColumn[t]] * order);
    combine(one, one, cone.termWeight[t], z.from(cone.termColumn[t] * order), order);
    combine(other, other, cone.termWeight[t], z.from(cone.termRow[t] * order), order);
  }
  for (let k = 0; k < width; k++) {
    const inverse = cone.square(INVERSE).from(marks[order + k] * order);
    for (let i = 0; i < order; i++) {
      left[i * width + k] = rows[k * order + i];
      right[i * width + k] = inverse[i];
    }
  }
}

/** Entries (p, q) and (q, p) of Z·Aₐ·S⁻¹, summed. */
function pairSum(cone: MatrixState, a: i32, p: i32, q: i32): f64 {
  const zp = cone.square(Z).from(p * cone.order);
  const zq = cone.square(Z).from(q * cone.order);
  const wp = cone.square(INVERSE).from(p * cone.order);
  const wq = cone.square(INVERSE).from(q * cone.order);
  let sum: f64 = 0;
  for (let t = cone.termStart[a], end = cone.termStart[a + 1]; t < end; t++) {
    const r = cone.termRow[t];
    const c = cone.termColumn[t];
    sum += cone.termWeight[t] * (zp[r] * wq[c] + zp[c] * wq[r] + zq[r] * wp[c] + zq[c] * wp[r]);
  }
  return sum;
}
