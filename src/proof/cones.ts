/** What proving needs for a model with cones, whose relaxations have no rational optimum to fall back on. */
import { exactRow, repairMultipliers, signsOf, type Unknown } from "../exact/conic/repair.ts";
import type { ExactContext } from "../exact/context.ts";
import { InputError } from "../model/errors.ts";
import type { Model } from "../model/model.ts";
import type { QuadraticProgram } from "../model/problem.ts";
import type { Settings } from "../model/settings.ts";
import { ConicOracle } from "../oracles/conic/conic-oracle.ts";
import { embedding, interiorPoint } from "../oracles/interior-point/method.ts";
import type { NodeMethod } from "../oracles/oracle.ts";
import { CONSTANT, systemOf, valueAt } from "../presolve/conic/forms.ts";
import { type LoweredCone, lowerCones, multipliersAsWritten } from "../presolve/conic/lowering.ts";
import { decimalOf, entryOf } from "../rational/decimal.ts";
import { add, toNumber, ZERO } from "../rational/rational.ts";
import { decimalDot } from "../rational/vector.ts";
import { BRANCH_AND_BOUND } from "../search/methods.ts";
import { exactBound } from "../verify/proof/exact-bound.ts";
import type { Entries } from "../verify/proof/format.ts";
import { roundDown } from "../verify/proof/rounding.ts";
import type { ProofModel } from "../verify/proof/setup.ts";
import { type Evidence, entriesOf } from "./evidence.ts";

/**
 * The interior-point oracle, with the cones' multipliers at their rows. They must survive rounding and repair, so it
 * solves for costs that are `margin` times each cone's centre lower, and adds that much to the multipliers.
 */
export class WrittenConesOracle extends ConicOracle {
  private margin = 0;

  constructor(
    program: QuadraticProgram,
    private readonly cones: readonly LoweredCone[],
    settings: Settings,
  ) {
    super(program, systemOf(cones, program.cost.length), embedding, settings);
  }

  /** Returns the amounts by which the costs must now be lowered. */
  keepMargin(margin: number): Float64Array {
    this.margin = margin;
    const amounts = new Float64Array(this.program.cost.length);
    for (const { cone, entries } of this.cones)
      for (const [e, { index, values }] of entries.entries())
        for (const [k, j] of index.entries())
          if (j !== CONSTANT) amounts[j] += margin * cone.centre[e] * values[k];
    return amounts;
  }

  /** What a margin of one takes from the bound, at x. */
  priceOfMargin(x: Float64Array): number {
    const heights = this.cones.flatMap(({ cone, entries }) =>
      entries.map((entry, e) => cone.centre[e] * valueAt(entry, x)),
    );
    return heights.reduce((sum, height) => sum + Math.abs(height), 0);
  }

  override get rowMultipliers(): Float64Array {
    const [y, duals] = [super.rowMultipliers, this.coneMultipliers];
    const margin = this.bound === Infinity ? 0 : this.margin;
    let first = 0;
    for (const lowered of this.cones) {
      const z = lowered.cone.centre.map((centre, e) => duals[first + e] + margin * centre);
      if ("firstRow" in lowered.source) y.set(multipliersAsWritten(lowered, z), lowered.source.firstRow);
      first += z.length;
    }
    return y;
  }
}

export function conicProofMethod(model: Model, { oracle, strategy }: Settings): NodeMethod {
  const { name } = interiorPoint;
  if (!["auto", name].includes(oracle) || !["auto", BRANCH_AND_BOUND].includes(strategy))
    throw new InputError(`with cones, only ${BRANCH_AND_BOUND} on the ${name} oracle writes a proof`);
  const { cones } = lowerCones(model);
  return {
    name,
    isApproximate: true,
    create: (program, settings) => new WrittenConesOracle(program, cones, settings),
  };
}

/**
 * Exact multipliers near `y`, whose reduced costs point at no absent bound, with the bound that they give. Without a
 * point they are to show infeasibility.
 */
export function repairedEvidence(
  proofModel: ProofModel,
  point: Entries | undefined,
  y: Float64Array,
  context: ExactContext,
): Evidence | undefined {
  const { model, box, cones } = proofModel;
  if (!y.every(Number.isFinite)) return undefined;
  const unknowns = model.rowNames.map((_, i): Unknown => {
    const [hasLower, hasUpper] = [0, 1].map((side) =>
      Number.isFinite(cones.limit(i) ?? box.limit(2 * i + side)),
    );
    return { column: exactRow(model.matrix, i), estimate: y[i], range: signsOf(hasLower, hasUpper) };
  });
  const x = model.variableNames.map(() => ZERO);
  for (const [k, j] of point?.index.entries() ?? []) x[j] = decimalOf(point?.values[k] ?? 0);
  const gradient = x.map((_, j) =>
    point ? add(decimalDot(model.hessian, j, x), entryOf(model.cost, j)) : ZERO,
  );
  const ranges = x.map((_, j) => ({ lower: box.exactEnd(2 * j), upper: box.exactEnd(2 * j + 1) }));
  const values = repairMultipliers(unknowns, ranges, gradient, context);
  if (!values) return undefined;
  const multipliers = { point, rows: entriesOf(values) };
  const bound = exactBound(proofModel, multipliers);
  if (typeof bound === "string") return undefined;
  if (point) return { multipliers, bound: roundDown(bound) };
  return toNumber(bound) > 0 ? { multipliers, bound: Infinity } : undefined;
}
