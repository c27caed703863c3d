import { segmentDot } from "../../../linalg/cholesky.ts";
import { Echelon } from "../../../linalg/echelon.ts";
import { addMultiple, dot, norm, scale } from "../../../linalg/vectors.ts";
import type { Settings } from "../../../model/settings.ts";
import { addRow, type SparseRow, sparseDot } from "../../../model/sparse.ts";
import { DualActiveSet, type Face } from "../../../oracles/conic/dual-active-set.ts";
import type { ConicProgram } from "../../../oracles/conic/program.ts";
import { dualStart } from "./dual-start.ts";
import { ConeReduction } from "./reduction.ts";
import { minimiseOverSection } from "./section.ts";

/** Beside the costs, a multiplier or a residual that is only rounding. */
const ROUNDING = 1e-10;

/**
 * The dual active-set method of Erdoğan and Iyengar, "An active set method for single-cone second-order cone programs".
 * A held row is kept as (its part in t, its part in ζ, the combination of held rows that it is). Those with a part in t
 * only determine t. The others cut the cone in a section, over which the optimum has a closed form.
 */
export class SingleCone extends DualActiveSet {
  private reduction!: ConeReduction;
  /** The equations behind the reduction, as pairs of entry and limit. */
  private reduced: string | undefined;
  private equations: number[] = [];
  private inT = new Echelon(0, 0);
  private inZeta = new Echelon(0, 0);
  /** For each held row, the sizes of the two echelons before it came. */
  private readonly marks: [number, number][] = [];
  /** Measured from the origin. */
  private heldLimits = new Float64Array();
  /** The last face's optimal ζ, and the cone's multipliers or ray there. */
  private zeta: Float64Array = new Float64Array();
  private target: { dual: Float64Array; isRay: boolean } | undefined;

  constructor(
    program: ConicProgram,
    private readonly settings: Settings,
  ) {
    super(program);
    this.extra = this.coneMultipliers.slice();
  }

  protected prepare(): boolean | undefined {
    const { floor, ceiling, starts } = this.program;
    const entries = [...floor.keys()].filter(
      (e) => e >= this.x.length && e < starts[0] && floor[e] === ceiling[e],
    );
    const key = entries.flatMap((e) => [e, floor[e]]).join();
    const fits = this.reduced === undefined || key === this.reduced;
    if (key !== this.reduced) this.reduce(entries);
    this.reduced = key;
    const { contradiction } = this.reduction.equations;
    for (const [k, weight] of contradiction?.entries() ?? []) this.multipliers[entries[k]] = weight;
    return contradiction ? undefined : fits;
  }

  protected startCold(): boolean {
    const { linear, system, settings } = this;
    const constraints = Array.from({ length: this.program.starts[0] }, (_, e) => this.constraintAt(e));
    const start = dualStart(linear, constraints, system, settings, this.untilInterrupted);
    this.ownWork += 1000 * (constraints.length + linear.matrix.values.length);
    if (start?.isRay) this.multipliers.set(start.linear);
    if (!start || start.isRay) return false;
    this.extra.set(start.cone);
    const least = ROUNDING * norm(linear.cost);
    for (const [e, y] of start.linear.entries()) {
      const held = this.heldAt(e, Math.sign(y), y);
      if (Math.abs(y) > least && Number.isFinite(held.limit) && !this.equations.includes(e))
        this.waiting.push(held);
    }
    return true;
  }

  protected insert(row: SparseRow): Float64Array | undefined {
    const { inT, inZeta, marks } = this;
    const vector = this.coordinatesOf((direction) => sparseDot(row, direction));
    const size = Math.max(norm(vector), norm(row.values));
    vector[this.dimension + marks.length] = 1;
    const mark: [number, number] = [inT.vectors.length, inZeta.vectors.length];
    this.ownWork += 4 * vector.length * marks.length + this.dimension * row.index.length;
    if (!inT.add(vector, size) && !inZeta.add(vector.fill(0, 0, this.reduction.v.length), size))
      return this.combinationOf(vector).slice(0, marks.length);
    marks.push(mark);
    return undefined;
  }

  protected remove(position: number): void {
    [this.inT.vectors.length, this.inZeta.vectors.length] = this.marks[position];
    this.marks.length = position;
    const later = this.held.splice(position);
    for (const held of later) (this.insert(held.row) ? this.waiting : this.held).push(held);
  }

  protected solveFace(): Face | undefined {
    const { reduction, inT, inZeta, linear } = this;
    this.heldLimits = Float64Array.from(this.held, ({ row, limit }) => limit - sparseDot(row, this.origin));
    const costs = this.coordinatesOf((direction) => dot(linear.cost, direction));
    const costSize = norm(costs) + norm(linear.cost);
    if (inT.reduce(costs) > Math.sqrt(ROUNDING) * costSize) return undefined;
    const projected = (vector: Float64Array) => {
      inZeta.reduce(vector);
      return reduction.entriesOf(this.zetaOf(vector));
    };
    const least = new Float64Array(reduction.u.length);
    for (const vector of inZeta.vectors) addMultiple(least, this.limitOf(vector), this.zetaOf(vector));
    const nearest = reduction.entriesOf(least);
    addMultiple(nearest, 1, reduction.nearest);
    const axis = this.imageOf(new Float64Array(nearest.length).fill(1, 0, 1));
    const optimum = minimiseOverSection(
      { nearest, head: projected(axis), cost: projected(costs.slice()) },
      costSize,
    );
    this.ownWork += 12 * costs.length * (this.held.length + nearest.length);
    if (!optimum) return undefined;

    const isRay = "ray" in optimum;
    const dual = isRay ? optimum.ray : optimum.dual;
    this.target = dual && { dual, isRay };
    if (!isRay) {
      this.zeta = Float64Array.from(reduction.u, (column) => dot(column, optimum.point));
      this.locate();
    }
    const value = dot(linear.cost, this.x) + linear.constant;
    if (!dual) return { isRay, value };
    addMultiple(isRay ? costs.fill(0) : costs, -1, this.imageOf(dual));
    inZeta.reduce(costs);
    return { isRay, value, multipliers: this.combinationOf(costs).slice(0, this.held.length) };
  }

  protected override moved(length: number): void {
    if (!this.target) return;
    if (!this.target.isRay) scale(this.extra, 1 - length);
    addMultiple(this.extra, length, this.target.dual);
  }

  /** The face's value needed the point already. */
  protected recoverPoint(): void {}

  protected completeDual(remainder: Float64Array, ray: Face | "dependence" | undefined): void {
    const { coneMultipliers, system, target } = this;
    if (ray === "dependence") coneMultipliers.fill(0);
    else coneMultipliers.set(ray && target ? target.dual : this.extra);
    for (const [k, z] of coneMultipliers.entries()) addRow(system.matrix, k, -z, remainder);
    const multipliers = this.reduction.equations.multipliersFor(remainder);
    for (const [k, e] of this.equations.entries()) this.multipliers[e] += multipliers[k];
  }

  /** Section 4. Of the optimal t, it takes the least; a row that this violates is the next to be held. */
  private locate(): void {
    const { reduction, x, zeta } = this;
    const t = new Float64Array(reduction.v.length);
    for (const vector of this.inT.vectors)
      addMultiple(t, this.limitOf(vector) - dot(this.zetaOf(vector), zeta), vector.subarray(0, t.length));
    x.set(reduction.origin);
    for (const [k, direction] of reduction.w.entries()) addMultiple(x, zeta[k], direction);
    for (const [k, direction] of reduction.v.entries()) addMultiple(x, t[k], direction);
  }

  private reduce(entries: number[]): void {
    this.waiting.push(...this.held.splice(0));
    this.marks.length = 0;
    this.equations = entries;
    this.reduction = new ConeReduction(
      entries.map((e) => this.constraintAt(e)),
      this.system,
    );
    this.origin = this.reduction.origin;
    this.inT = new Echelon(0, this.reduction.v.length);
    this.inZeta = new Echelon(this.reduction.v.length, this.dimension);
    this.ownWork += 8 * this.x.length ** 3;
  }

  private get dimension(): number {
    return this.reduction.v.length + this.reduction.w.length;
  }

  private coordinatesOf(along: (direction: Float64Array) => number): Float64Array {
    const vector = new Float64Array(2 * this.dimension + 1);
    vector.set([...this.reduction.v, ...this.reduction.w].map(along));
    return vector;
  }

  /** The coordinates of the linear function z · (the cone's entries). */
  private imageOf(z: Float64Array): Float64Array {
    const vector = this.coordinatesOf(() => 0);
    vector.set(
      this.reduction.u.map((column) => dot(column, z)),
      this.reduction.v.length,
    );
    return vector;
  }

  private zetaOf(vector: Float64Array): Float64Array {
    return vector.subarray(this.reduction.v.length, this.dimension);
  }

  /** The multiples of the held rows that have been taken off the vector. */
  private combinationOf(vector: Float64Array): Float64Array {
    return vector.subarray(this.dimension).map((weight) => -weight);
  }

  private limitOf(vector: Float64Array): number {
    return segmentDot(vector, this.dimension, this.heldLimits, 0, this.heldLimits.length);
  }
}
