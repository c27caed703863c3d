import { AffineSet } from "../../../linalg/affine-set.ts";
import { addMultiple, dot, norm } from "../../../linalg/vectors.ts";
import type { Settings } from "../../../model/settings.ts";
import { addRow, rowOf, type SparseRow, sparseDot } from "../../../model/sparse.ts";
import { startsOf } from "../../../oracles/cones/cone.ts";
import type { ConicProgram } from "../../../oracles/conic/program.ts";
import { SecondOrderIteration } from "../../../oracles/conic/second-order-iteration.ts";
import { type ConePair, QMethod } from "./q-method.ts";

/** A constraint that the equations settle, to within this, has no interior and is left out. */
const SETTLED = 1e-10;

/** A node as the Q method's dual problem: the equations are solved for x = origin + directions · y. It starts cold. */
export class QIteration extends SecondOrderIteration {
  readonly mostIterations = 200;
  private set!: AffineSet;
  private method!: QMethod;
  private equations: number[] = [];
  private sides: { entry: number; sign: number }[] = [];
  private ownWork = 0;

  constructor(
    program: ConicProgram,
    private readonly settings: Settings,
  ) {
    super(program);
  }

  get work(): number {
    return this.ownWork;
  }

  warmStart(): Uint8Array {
    return new Uint8Array();
  }

  restore(): void {}

  protected start(): boolean {
    const { floor, ceiling, starts, cost } = this.program;
    const { cones, matrix, offsets } = this.system;
    const entries = [...floor.keys()].slice(0, starts[0]);
    this.equations = entries.filter((e) => floor[e] === ceiling[e]);
    this.set = new AffineSet(
      this.equations.map((e) => this.constraintAt(e)),
      cost.length,
    );
    this.ownWork += 4 * cost.length ** 3;
    const { origin, directions, contradiction } = this.set;
    for (const [k, weight] of contradiction?.entries() ?? []) this.multipliers[this.equations[k]] = weight;
    if (contradiction) return false;

    const blockOf = (rows: { row: SparseRow; sign: number; offset: number }[]): ConePair => ({
      columns: rows.map(({ row, sign }) =>
        Float64Array.from(directions, (direction) => -sign * sparseDot(row, direction)),
      ),
      cost: Float64Array.from(rows, ({ row, sign, offset }) => sign * (sparseDot(row, origin) + offset)),
    });
    const first = startsOf(cones);
    const blocks = cones.map(({ size }, c) =>
      blockOf(
        Array.from({ length: size }, (_, k) => ({
          row: rowOf(matrix, first[c] + k),
          sign: 1,
          offset: offsets[first[c] + k],
        })),
      ),
    );
    this.sides = [];
    for (const entry of entries) {
      for (const [sign, limit] of [
        [1, floor[entry]],
        [-1, ceiling[entry]],
      ]) {
        if (floor[entry] === ceiling[entry] || !Number.isFinite(limit)) continue;
        const block = blockOf([{ row: this.constraintAt(entry), sign, offset: -limit }]);
        if (norm(block.columns[0]) <= SETTLED && block.cost[0] >= -SETTLED) continue;
        blocks.push(block);
        this.sides.push({ entry, sign });
      }
    }
    this.method = new QMethod(
      blocks,
      Float64Array.from(directions, (direction) => -dot(cost, direction)),
      this.settings,
    );
    return true;
  }

  protected step(): boolean {
    const { method, set, x, multipliers, coneMultipliers, system, linear } = this;
    const hasMoved = method.advance();
    this.steps++;
    this.ownWork +=
      (method.y.length + 10) ** 2 * (method.y.length + coneMultipliers.length + this.sides.length);
    x.set(set.origin);
    for (const [k, direction] of set.directions.entries()) addMultiple(x, method.y[k], direction);
    const duals = method.x.flatMap((block) => [...block]);
    coneMultipliers.set(duals.slice(0, coneMultipliers.length));
    multipliers.fill(0);
    for (const [k, { entry, sign }] of this.sides.entries())
      multipliers[entry] += sign * duals[coneMultipliers.length + k];

    const remainder = linear.cost.map((cost, j) => cost - multipliers[j]);
    for (const [i, y] of this.rowMultipliers.entries()) addRow(linear.matrix, i, -y, remainder);
    for (const [k, z] of coneMultipliers.entries()) addRow(system.matrix, k, -z, remainder);
    for (const [k, y] of set.multipliersFor(remainder).entries()) multipliers[this.equations[k]] = y;
    return hasMoved;
  }
}
