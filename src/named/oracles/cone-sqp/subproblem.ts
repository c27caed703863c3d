import { addMultiple, scale } from "../../../linalg/vectors.ts";
import { normFrom } from "../../../model/cones.ts";
import type { QuadraticProgram } from "../../../model/problem.ts";
import { withRows } from "../../../model/rows.ts";
import type { Settings } from "../../../model/settings.ts";
import { addRow, matrixOfRows, rowDot, rowOf, rowsBetween } from "../../../model/sparse.ts";
import type { ConeRows } from "../../../oracles/conic/cone-rows.ts";
import type { Oracle, OracleLimits, OracleStatus } from "../../../oracles/oracle.ts";
import { simplex } from "../../../oracles/simplex/method.ts";

/** A cone keeps this many cuts besides its first ones, plus one for each entry, up to a limit. */
const LEAST_CUTS = 3;
const MOST_CUTS = 30;
const SAME_CUT = 1e-10;

/** A row z · (the cone's entries) ≥ 0. */
interface Cut {
  readonly row: number;
  readonly z: Float64Array;
  /** Its limit, while it is switched on. −∞ if it holds no cut yet. */
  limit: number;
}

/** One cone's rows, and its part of the Hessian. */
interface Part {
  readonly head: Cut;
  readonly tangent: Cut;
  /** The outer approximation: the cuts ±eₖ, and then those that take turns. */
  readonly outer: Cut[];
  readonly firstTurning: number;
  nextTurning: number;
  /** The variables of its tail Ḡ, with ḠᵀḠ on them and the places of those entries in the Hessian. */
  readonly variables: Int32Array;
  readonly gram: Float64Array;
  places: Int32Array;
}

/** The quadratic programs (18) and (27) of Luo and Wächter, in the next point. All share one pattern and one oracle. */
export class ConeSubproblem {
  readonly oracle: Oracle;
  private readonly program: QuadraticProgram;
  private readonly parts: Part[];
  /** The objective's own Hessian, in the larger pattern. */
  private readonly ownHessian: Float64Array;
  private readonly scratch: Float64Array;
  private isStale = true;

  constructor(
    private readonly linear: QuadraticProgram,
    private readonly cones: ConeRows,
    settings: Settings,
  ) {
    const rows: { index: Int32Array; values: Float64Array; lower: number; upper: number }[] = [];
    const addCut = (cone: number, z: Float64Array, isFixed: boolean): Cut => {
      const values = new Float64Array(cones.patterns[cone].length);
      const limit = cones.write({ constraint: cone, z }, values, 0);
      const isKept = (_: number, k: number) => !isFixed || values[k] !== 0;
      rows.push({
        index: cones.patterns[cone].filter(isKept),
        values: values.filter(isKept),
        lower: -Infinity,
        upper: Infinity,
      });
      return { row: linear.matrix.rows + rows.length - 1, z, limit: isFixed ? limit : -Infinity };
    };
    this.parts = cones.system.cones.map((shape, c) => {
      const [head, tangent] = [true, false].map((isFixed) => addCut(c, shape.centre.slice(), isFixed));
      const first = shape.firstCuts().map((z) => addCut(c, z, true));
      const turning = Array.from({ length: Math.min(LEAST_CUTS + shape.size, MOST_CUTS) }, () =>
        addCut(c, shape.centre.slice(), false),
      );
      const outer = [...first, ...turning];
      return {
        head,
        tangent,
        outer,
        firstTurning: first.length,
        nextTurning: 0,
        places: new Int32Array(),
        ...this.gramOf(c),
      };
    });
    const hessian = this.hessianPattern();
    this.ownHessian = hessian.values.slice();
    this.scratch = new Float64Array(linear.cost.length);
    this.oracle = simplex.create(linear, settings);
    this.oracle.replaceProgram({ ...withRows(linear, rows), hessian }, true);
    this.program = this.oracle.program;
  }

  /** Sets H = Σ μ∇²r at the point that the cones were last evaluated at, with μ/‖s̄‖ given for each cone. */
  setCurvatures(x: Float64Array, curvatures: Float64Array): void {
    const { linear, cones, scratch } = this;
    const { hessian } = this.program;
    hessian.values.set(this.ownHessian);
    for (const [c, { variables, gram, places }] of this.parts.entries()) {
      if (curvatures[c] === 0) continue;
      const s = cones.entries[c];
      const length = normFrom(s, 1);
      for (let k = 1; k < s.length; k++)
        addRow(cones.system.matrix, cones.starts[c] + k, s[k] / length, scratch);
      for (let p = 0, at = 0; p < variables.length; p++)
        for (let q = 0; q < variables.length; q++, at++)
          hessian.values[places[at]] +=
            curvatures[c] * (gram[at] - scratch[variables[p]] * scratch[variables[q]]);
      for (const j of variables) scratch[j] = 0;
    }
    for (let j = 0; j < x.length; j++)
      this.oracle.setCost(j, linear.cost[j] + rowDot(linear.hessian, j, x) - rowDot(hessian, j, x));
    this.isStale = true;
  }

  /** Linearises the cone at entries s, or not at all. */
  setTangent(c: number, s: Float64Array | undefined): void {
    const { tangent } = this.parts[c];
    if (s) this.write(c, tangent, s, -1);
    else tangent.limit = -Infinity;
  }

  /** Adds the cut (1, sign · v̄/‖v̄‖) to the outer approximation, in place of an old one that is not active. */
  addCut(c: number, v: Float64Array, sign: 1 | -1): boolean {
    const part = this.parts[c];
    const turning = part.outer.slice(part.firstTurning);
    const length = normFrom(v, 1);
    const isSame = ({ z, limit }: Cut) =>
      limit > -Infinity &&
      z.every((entry, k) => k === 0 || Math.abs(entry - (sign * v[k]) / length) <= SAME_CUT);
    if (!(length > 0) || turning.some(isSame)) return false;
    const y = this.oracle.rowMultipliers;
    for (
      let tries = 1;
      tries < turning.length && y[turning[part.nextTurning % turning.length].row] !== 0;
      tries++
    )
      part.nextTurning++;
    this.write(c, turning[part.nextTurning++ % turning.length], v, sign);
    return true;
  }

  /** Only the cones that `isOuter` flags have their outer approximations switched on. */
  solve(isOuter: Uint8Array, limits: OracleLimits, start?: Uint8Array): OracleStatus {
    const { oracle } = this;
    const { rowLower } = oracle.program;
    const switchTo = ({ row, limit }: Cut, isOn: boolean) => {
      const lower = isOn ? limit : -Infinity;
      if (rowLower[row] !== lower) oracle.setRowBounds(row, lower, Infinity);
    };
    for (const [c, { head, tangent, outer }] of this.parts.entries()) {
      switchTo(head, true);
      switchTo(tangent, true);
      for (const cut of outer) switchTo(cut, isOuter[c] === 1);
    }
    if (this.isStale) oracle.replaceProgram(oracle.program, true);
    this.isStale = false;
    if (start) oracle.restore(start);
    return oracle.solve(limits);
  }

  /** Equation (23): sums each cone's cuts by the multipliers y of their rows. */
  gather(y: Float64Array, z: Float64Array): void {
    z.fill(0);
    for (const [c, { head, tangent, outer }] of this.parts.entries()) {
      const own = z.subarray(this.cones.starts[c]);
      for (const cut of [head, tangent, ...outer]) if (y[cut.row] > 0) addMultiple(own, y[cut.row], cut.z);
    }
  }

  private write(cone: number, cut: Cut, v: Float64Array, sign: number): void {
    const { matrix } = this.program;
    cut.z.set(v);
    scale(cut.z, sign / normFrom(v, 1))[0] = 1;
    cut.limit = this.cones.write({ constraint: cone, z: cut.z }, matrix.values, matrix.start[cut.row]);
    this.isStale = true;
  }

  private gramOf(c: number): Pick<Part, "variables" | "gram"> {
    const { starts, system } = this.cones;
    const tail = rowsBetween(system.matrix, starts[c] + 1, starts[c + 1]);
    const variables = Int32Array.from(new Set(tail.index)).sort();
    const gram = new Float64Array(variables.length ** 2);
    for (let i = 0; i < tail.rows; i++) {
      const { index, values } = rowOf(tail, i);
      const places = index.map((j) => variables.indexOf(j));
      for (const [k, p] of places.entries())
        for (let l = 0; l < places.length; l++)
          gram[p * variables.length + places[l]] += values[k] * values[l];
    }
    return { variables, gram };
  }

  /** The objective's Hessian, with room for a dense block on each cone's tail. */
  private hessianPattern(): QuadraticProgram["hessian"] {
    const own = this.linear.hessian;
    const lines = Array.from(this.linear.cost, (_, j) => {
      const { index, values } = rowOf(own, j);
      return new Map(Array.from(index, (i, k) => [i, values[k]]));
    });
    for (const { variables } of this.parts)
      for (const i of variables) for (const j of variables) lines[i].set(j, lines[i].get(j) ?? 0);
    const hessian = matrixOfRows(
      lines.map((line) => ({ index: [...line.keys()], values: [...line.values()] })),
      own.columns,
    );
    for (const part of this.parts) {
      const { variables } = part;
      part.places = new Int32Array(variables.length ** 2);
      for (const [p, i] of variables.entries())
        for (let q = 0, k = hessian.start[i]; q < variables.length; k++)
          if (hessian.index[k] === variables[q]) part.places[p * variables.length + q++] = k;
    }
    return hessian;
  }
}
