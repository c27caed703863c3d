import type { ColumnBounds, Constraint } from "./sparse.ts";

/**
 * Stands for one cut of one constraint, and travels with the nodes that rest on it, in single precision. For a cone it
 * is a dual vector, and for a convex term the point at which a tangent touches.
 */
export interface CutVector {
  readonly constraint: number;
  readonly z: Float64Array;
}

/** Makes the linear cuts that stand for some constraints. Each holds at every point that meets them. */
export interface CutSource {
  readonly count: number;
  /** Of all calls so far. */
  readonly separationWork: number;
  /** The length of the vectors of this constraint. */
  vectorLength(constraint: number): number;
  /** The cuts that every relaxation starts with. */
  first(): CutVector[];
  /** Cuts that x misses by more than `floor`, and by this share of the worst miss. */
  separating(x: Float64Array, floor: number, share?: number): CutVector[];
  /** Cuts that end a ray. */
  blocking(ray: Float64Array): CutVector[];
  /** Makes the vector valid again after rounding. False if it cuts nothing. */
  tighten(cut: CutVector): boolean;
  /** Rows with lower limits, for the cuts that `tighten` accepts. */
  rowsOf(cuts: readonly CutVector[]): Constraint[];
}

/** What presolve did to the variables. */
export interface ChangeOfVariables {
  /** The earlier index of each variable that is left, ascending. */
  readonly kept: Int32Array;
  /** The earlier variables' values at a point. */
  expand(x: Float64Array): Float64Array;
}

/** The bounds of a problem's variables, and which of them are whole. */
export interface IntegerBox extends ColumnBounds {
  readonly integer: Uint8Array;
}

/** What every kind of constraint can say of a point and of a variable. */
export interface Constraints {
  /** By how much x misses the worst of them. */
  violation(x: Float64Array): number;
  /** Whether a step of the variable in this direction could break one, from a point that meets them. */
  locks(variable: number, step: 1 | -1): boolean;
}

/**
 * A problem's constraints of one kind, where they are neither rows nor implications. They must be convex.
 * `SearchHandler` lists what else they may bring to a search.
 */
export interface ConstraintHandler extends Constraints {
  /** Those that the constraints depend on. Presolve keeps them, and assumes of them only what follows from the rows. */
  readonly variables: readonly number[];
  /** What one pass over the constraints costs. */
  readonly work: number;
  /** They are expected never to bind, so whatever only guides the search may ignore them. */
  readonly isSlack?: boolean;
  /** The same constraints on the variables that presolve has left. */
  follow(change: ChangeOfVariables): ConstraintHandler;
  /** The cuts may rely on the box. */
  cuts(box: IntegerBox): CutSource;
  /** A routine that reports the bounds which the constraints imply within a box, if there can be any. */
  propagator?(root: IntegerBox): Propagator | undefined;
}

/** `cutFor` gives the cut from which the lower bound follows, or the upper one. Only an observer asks for it. */
export type Propagator = (
  box: ColumnBounds,
  narrow: (variable: number, lower: number, upper: number, cutFor: (isUpper: boolean) => CutVector) => void,
) => void;
