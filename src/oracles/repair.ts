/** What the repair of a bound and its correctors say to each other. */
import type { Cone } from "./cones/cone.ts";

/** A cone whose entries are the rows from `first` on. Both limits of such a row are the apex's entry. */
export interface ConeOnRows {
  readonly cone: Cone;
  readonly first: number;
}

/** Changes of x and y after which Qx − Aᵀy has fallen by a given residual. */
export interface DualStep {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** The multipliers of a repair, with its point unless they are a ray. */
export interface Repair {
  readonly x: Float64Array | undefined;
  readonly y: Float64Array;
  /** 1 for the rows whose multipliers are to stay zero. */
  readonly frozen: Uint8Array;
  /** 1 for the variables whose residuals are to vanish. */
  readonly held: Uint8Array;
  readonly gradient: Float64Array;
  /** How many rounds have gone before. */
  round: number;
}

export type Corrector = (residual: Float64Array, repair: Repair) => DualStep | undefined;
