import { invertDefinite, isDefinite, segmentDot } from "../../linalg/cholesky.ts";
import { leastEigenvalue, multiplyDense } from "../../linalg/symmetric/lanczos.ts";
import { multiplyBySparse, multiplyTransposed } from "../../linalg/symmetric/products.ts";
import { forEachPosition, triangleIndex, triangleSize } from "../../model/semidefinite.ts";
import { type ConeSteps, vectors } from "../cones/cone.ts";
import { pack, SemidefiniteCone, unpack } from "../cones/semidefinite.ts";
import type { ConicProgram } from "../conic/program.ts";
import { SchurTerms } from "./schur-terms.ts";

const LANCZOS_STEPS = 12;
/** A short step shows that the pair is far from the path, and then it keeps further from the boundary. */
const LEAST_STEP_SHARE = 0.9;
const BACKTRACKING = 0.8;

/**
 * A semidefinite cone's part in a step. Its H is never formed: the cone's multipliers are eliminated, by
 * H⁻¹(V) = sym(Z·V·S⁻¹), which is the direction of Helmberg, Rendl, Vanderbei and Wolkowicz ("An interior-point method
 * for semidefinite programming"). So its complementarity equation is Δz + H⁻¹Δs = −offset.
 */
export class SchurBlock implements ConeSteps {
  readonly isSymmetric = true;
  /** The variables in the cone, ascending. */
  readonly variables: Int32Array;
  /** What is left of the cone at this node, and its entries in the stack. */
  cone: SemidefiniteCone;
  entries: Int32Array = new Int32Array();
  work = 0;

  private terms!: SchurTerms;
  private readonly first: number;
  private readonly wholeOrder: number;
  private readonly places = new Map<number, number>();
  private readonly matrices: Record<
    "s" | "z" | "inverse" | "rootOfS" | "rootOfZ" | "step" | "product",
    Float64Array
  >;

  constructor(
    private readonly program: ConicProgram,
    index: number,
  ) {
    const { matrix, starts, cones } = program;
    this.first = starts[index];
    this.cone = new SemidefiniteCone(cones[index].size);
    this.wholeOrder = this.cone.order;
    const [from, to] = [starts[index], starts[index + 1]].map((e) => matrix.start[e - matrix.columns]);
    this.variables = Int32Array.from(new Set(matrix.index.subarray(from, to))).sort();
    for (const [place, j] of this.variables.entries()) this.places.set(j, place);
    const [s, z, inverse, rootOfS, rootOfZ, step, product] = vectors(7, this.wholeOrder ** 2);
    this.matrices = { s, z, inverse, rootOfS, rootOfZ, step, product };
  }

  get degree(): number {
    return this.cone.order;
  }

  /** Leaves out the fixed variables, and the rows and columns that they make zero, which would leave no interior. */
  restrict(isFixed: Uint8Array, isZero: (entry: number) => boolean): void {
    const { first, wholeOrder, program } = this;
    const isUsed = new Uint8Array(wholeOrder);
    forEachPosition(triangleSize(wholeOrder), undefined, (k, i, j) => {
      if (!(isUsed[i] && isUsed[j]) && !isZero(first + k)) isUsed[i] = isUsed[j] = 1;
    });
    const kept = [...isUsed.keys()].filter((i) => isUsed[i]);
    const size = triangleSize(kept.length);
    if (size !== this.cone.size) this.cone = new SemidefiniteCone(size);
    this.entries = new Int32Array(size);
    forEachPosition(size, undefined, (k, i, j) => {
      this.entries[k] = first + triangleIndex(kept[i], kept[j]);
    });
    const rows = this.entries.map((e) => e - isFixed.length);
    const basisStatusOf = (j: number) => (isFixed[j] ? -1 : (this.places.get(j) ?? -1));
    this.terms = new SchurTerms(program.matrix, rows, kept.length, basisStatusOf);
  }

  start(s: Float64Array, z: Float64Array): void {
    s.set(this.cone.centre);
    z.set(this.cone.centre);
  }

  update(s: Float64Array, z: Float64Array): boolean {
    const { matrices } = this;
    const { order } = this.cone;
    this.work += order ** 2 * (0.6 * order + 250) + 5000;
    return (
      invertDefinite(unpack(s, order, matrices.s), order, matrices.rootOfS, matrices.inverse) &&
      invertDefinite(unpack(z, order, matrices.z), order, matrices.rootOfZ)
    );
  }

  /** Adds GᵀH⁻¹G to a matrix, whose entries for each pair of `variables` have these places. */
  addTo(values: Float64Array, places: Int32Array): void {
    const { z, inverse, product } = this.matrices;
    this.terms.assemble(z, inverse, product, values, places);
    this.work += this.terms.work;
  }

  /** v ← H⁻¹v */
  divide(v: Float64Array): void {
    const { z, inverse, step, product } = this.matrices;
    const { order } = this.cone;
    multiplyBySparse(product, inverse, unpack(v, order, step), order);
    multiplyTransposed(product, product, z, order, order);
    pack(product, order, v);
    this.work += order ** 2 * (0.2 * order + 15);
  }

  /** Z − goal·S⁻¹ + share·sym(S⁻¹·ΔS·ΔZ) */
  offset(result: Float64Array, goal: number, ds: Float64Array, dz: Float64Array, share: number): void {
    const { z, inverse, step, product } = this.matrices;
    const { order } = this.cone;
    multiplyBySparse(product, inverse, unpack(ds, order, step), order);
    multiplyTransposed(product, product, unpack(dz, order, step), order, order);
    for (let k = 0; k < order * order; k++) product[k] = z[k] - goal * inverse[k] + share * product[k];
    pack(product, order, result);
  }

  stepLength(ds: Float64Array, dz: Float64Array, most: number): number {
    const { s, z, rootOfS, rootOfZ } = this.matrices;
    return this.stayingInside(z, rootOfZ, dz, this.stayingInside(s, rootOfS, ds, most));
  }

  staysCentred(): boolean {
    return true;
  }

  /** With U·Uᵀ = X⁻¹, the boundary is at −1/λ for the least eigenvalue λ of Uᵀ·Δ·U. */
  private stayingInside(
    matrix: Float64Array,
    root: Float64Array,
    direction: Float64Array,
    most: number,
  ): number {
    const { order } = this.cone;
    const { step, product } = this.matrices;
    unpack(direction, order, step);
    const [inner, outer] = vectors(2, order);
    const multiply = (v: Float64Array, result: Float64Array) => {
      for (let i = 0; i < order; i++) inner[i] = segmentDot(root, i * order + i, v, i, order - i);
      multiplyDense(step, inner, outer);
      result.fill(0);
      for (let i = 0; i < order; i++)
        for (let j = i; j < order; j++) result[j] += root[i * order + j] * outer[i];
    };
    const { value, error } = leastEigenvalue(multiply, order, Math.min(order, LANCZOS_STEPS));
    const boundary = 1 / Math.max(Math.min(error, 0.2 * Math.abs(value)) - value, 0);
    let length = Math.min(most, boundary * Math.min(1, LEAST_STEP_SHARE + (1 - LEAST_STEP_SHARE) * boundary));
    // Lanczos's method may have missed the least eigenvalue.
    for (; order > LANCZOS_STEPS && length > Number.EPSILON; length *= BACKTRACKING) {
      for (let k = 0; k < order * order; k++) product[k] = matrix[k] + 0.999 * length * step[k];
      if (isDefinite(product, order)) break;
    }
    return length;
  }
}
