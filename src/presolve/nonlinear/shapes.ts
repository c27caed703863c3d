/** How the functions of one argument bend and slope. */
import { Op } from "../../model/nonlinear/graph.ts";
import { rangeOfOperation, type ValueRange } from "./ranges.ts";

/** What is known of a function, as flags: an affine one has both, and one that is not understood has neither. */
export const CONVEX = 1;
export const CONCAVE = 2;
export const AFFINE = CONVEX | CONCAVE;

/** The curvature of a multiple. */
export function signed(curvature: number, factor: number): number {
  return factor >= 0 ? curvature : ((curvature & CONVEX) << 1) | (curvature >> 1);
}

export interface Shape {
  readonly curvature: number;
  /** 1 if it never falls, −1 if it never rises, and else 0. */
  readonly slope: number;
}

function signOf([least, most]: ValueRange): number {
  return least >= 0 ? 1 : most <= 0 ? -1 : 0;
}

function bending(sign: number): number {
  return sign > 0 ? CONVEX : sign < 0 ? CONCAVE : 0;
}

/** The shape of an operation while its argument stays in the range, and in its domain. */
export function shapeOf(code: number, range: ValueRange): Shape {
  const signOfWave = (wave: number) => signOf(rangeOfOperation(wave, range));
  switch (code) {
    case Op.exp:
      return { curvature: CONVEX, slope: 1 };
    case Op.log:
    case Op.sqrt:
      return { curvature: CONCAVE, slope: 1 };
    case Op.abs:
      return { curvature: signOf(range) === 0 ? CONVEX : AFFINE, slope: signOf(range) };
    case Op.sin:
      return { curvature: bending(-signOfWave(Op.sin)), slope: signOfWave(Op.cos) };
    case Op.cos:
      return { curvature: bending(-signOfWave(Op.cos)), slope: -signOfWave(Op.sin) };
    default:
      return { curvature: bending(-signOf(range)), slope: 1 };
  }
}

/** The signs of p·uᵖ⁻¹ and of p(p − 1)·uᵖ⁻². */
export function shapeOfPower(p: number, range: ValueRange): Shape {
  const side = Number.isInteger(p) ? signOf(range) : 1;
  if (side === 0 && p < 0) return { curvature: 0, slope: 0 };
  const signOfPower = (exponent: number) => (exponent % 2 === 0 ? 1 : side);
  return { curvature: bending(p * (p - 1) * signOfPower(p)), slope: Math.sign(p) * signOfPower(p - 1) };
}

/** The curvature of f(u), for an f of this shape and a u of this curvature. */
export function composed({ curvature, slope }: Shape, inner: number): number {
  if (inner === AFFINE) return curvature;
  return slope === 0 ? 0 : curvature & signed(inner, slope);
}
