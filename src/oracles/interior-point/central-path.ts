import { bind, type FactorMemory } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import { matrixOrder } from "../../model/semidefinite.ts";
import type { Cone } from "../cones/cone.ts";
import { type InteriorExports, type InteriorImports, interiorBase64 } from "./generated/interior.ts";
import type { NewtonPattern } from "./newton-pattern.ts";

const interior = new WasmModule<InteriorExports>(interiorBase64);

/** The least size of a pivot whose sign had to be put right. */
const SUBSTITUTE_PIVOT = 1e-7;
/** A further corrector for each time that a factorisation's cost doubles, beyond that of this many solves. */
const SOLVES_FOR_A_CORRECTOR = 2;
const MOST_CORRECTORS = 5;

// These follow the AssemblyScript.
const KINDS: readonly Cone["kind"][] = [
  "second-order",
  "rotated",
  "semidefinite",
  "exponential",
  "power",
  "power-mean",
];
const CONE_BYTES = 128;
const VECTORS_OF_A_CONE = 9;
const SQUARES_OF_A_MATRIX = 5;
const MOST_REFINEMENTS = 6;
const PER_VARIABLE = [
  "fixed",
  "q",
  "x",
  "curvature",
  "dualResidual",
  "dx",
  "pathX",
  "spareX",
  "given",
] as const;
const PER_CONSTRAINT = [
  ...["sign", "h", "centre", "s", "z", "primalResidual", "divided", "weight"],
  ...["ds", "dz", "offset", "pathZ", "spareS", "spareZ"],
] as const;
const PER_LINE = ["diagonal", "regularisation", "rightSide", "solution", "residual"] as const;

/**
 * The interior-point method, in the memory of its factors. The caller writes the scaled program into `cost`, `floor`
 * and `ceiling`, and drives the `kernels`: `begin`, and then `advance`.
 */
export class CentralPath {
  readonly kernels: InteriorExports;
  readonly memory: FactorMemory;
  readonly hessianValues: Float64Array;
  readonly cost: Float64Array;
  readonly floor: Float64Array;
  readonly ceiling: Float64Array;
  /** What `publish` writes: the point, and the multiplier of each entry of the stack. Anyone may overwrite them. */
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  private factorWork = 0;

  /** A pattern serves one path. The memory has room left for a value for each entry of the stack. */
  constructor(private readonly pattern: NewtonPattern) {
    const { size, positives, factors, matrices } = pattern;
    const { hessian, matrix, cones, starts } = pattern.program;
    const variables = matrix.columns;
    const entries = variables + matrix.rows;
    const constraints = entries + starts[0];
    const longest = cones.reduce((most, cone) => Math.max(most, orderOf(cone) || cone.size), 4);
    const square = cones.reduce((most, cone) => Math.max(most, orderOf(cone) ** 2), 0);
    const coneDoubles = cones.reduce((sum, cone) => sum + doublesOf(cone), 0);
    const lengths = {
      stacked: entries,
      vectors: 10 * longest,
      squares: 3 * square,
      directions: 2 * MOST_REFINEMENTS * size,
    };
    const doubles =
      (PER_VARIABLE.length + 2) * variables +
      PER_CONSTRAINT.length * constraints +
      PER_LINE.length * size +
      6 * entries +
      Object.values(lengths).reduce((sum, length) => sum + length, coneDoubles) +
      1.5 * (hessian.values.length + matrix.values.length);
    let bytes = 8 * doubles + 4 * (constraints + 2 * size + 2 * longest) + (CONE_BYTES + 8) * cones.length;
    for (const { members, terms } of matrices.values())
      bytes += 20 * terms.values.length + 8 * (members.length + terms.columns) + 100;
    const { memory, matrix: system } = factors.moveMatrix(bytes);
    this.memory = memory;
    const viewAt = (address: number) => new Float64Array(system.values.buffer, address >>> 0, size);
    let isFactored = false;
    const imports: InteriorImports = {
      factors: {
        factorWith: (shift) => {
          isFactored = factors.factorQuasiDefinite(viewAt(shift), positives, SUBSTITUTE_PIVOT);
          this.factorWork += pattern.factorisationWork;
        },
        solveByFactors: (vector) => {
          // After an interruption, no step is taken.
          if (isFactored) factors.solve(viewAt(vector));
          else viewAt(vector).fill(Number.NaN);
          this.factorWork += pattern.solveWork;
        },
      },
    };
    const kernels = memory.instantiate(interior, imports);
    this.kernels = kernels;
    this.hessianValues = memory.copyOfDoubles(hessian.values);
    this.cost = memory.doubles(variables);
    this.x = memory.doubles(variables);
    this.multipliers = memory.doubles(entries);
    this.floor = memory.doubles(entries);
    this.ceiling = memory.doubles(entries);
    const { hessianValues, cost, floor, ceiling } = this;
    bind(kernels, { variables, entries, linearEntries: starts[0], hessianValues, cost, floor, ceiling });
    bind(kernels, { size, positives, start: system.start, index: system.index, values: system.values });
    bind(kernels, {
      hessianStart: memory.copyOfIntegers(hessian.start),
      hessianIndex: memory.copyOfIntegers(hessian.index),
      rowStart: memory.copyOfIntegers(matrix.start),
      rowIndex: memory.copyOfIntegers(matrix.index),
      rowValues: memory.copyOfDoubles(matrix.values),
      lineOf: memory.copyOfIntegers(pattern.lineOf),
      entryOf: memory.copyOfIntegers(pattern.entryOf),
      entry: memory.integers(constraints),
      marks: memory.integers(size + 2 * longest),
      mostCorrectors: correctorsFor(pattern),
    });
    for (const name of PER_VARIABLE) kernels[name].value = memory.doubles(variables).byteOffset;
    for (const name of PER_CONSTRAINT) kernels[name].value = memory.doubles(constraints).byteOffset;
    for (const name of PER_LINE) kernels[name].value = memory.doubles(size).byteOffset;
    for (const name of ["stacked", "vectors", "squares", "directions"] as const)
      kernels[name].value = memory.doubles(lengths[name]).byteOffset;
    this.describeCones(memory.doubles(coneDoubles));
  }

  get work(): number {
    return this.factorWork + this.kernels.work.value;
  }

  publish(): void {
    this.kernels.publish(this.x.byteOffset, this.multipliers.byteOffset);
  }

  private describeCones(data: Float64Array): void {
    const { memory, kernels, pattern } = this;
    const { cones, starts } = pattern.program;
    const lines = pattern.coneLines;
    const records = memory.doubles((CONE_BYTES / 8) * cones.length).byteOffset;
    const allCones = memory.integers(cones.length);
    bind(kernels, { coneCount: cones.length, allCones, activeCones: memory.integers(cones.length) });
    for (let c = 0, used = 0; c < cones.length; used += doublesOf(cones[c++])) {
      const { kind, size, heads, alpha } = cones[c];
      const order = orderOf(cones[c]);
      allCones[c] = records + CONE_BYTES * c;
      if (alpha) data.set(alpha, used + 4 * size);
      const own = data.byteOffset + 8 * used;
      kernels.describeCone(
        allCones[c],
        KINDS.indexOf(kind),
        order || heads,
        starts[c],
        size,
        own,
        lines[3 * c],
        lines[3 * c + 1],
        lines[3 * c + 2],
      );
      const matrix = pattern.matrices.get(c);
      if (!matrix) continue;
      const { members, terms } = matrix;
      const [listed, start, index] = [members, terms.start, terms.index].map(
        (each) => memory.copyOfIntegers(each).byteOffset,
      );
      const weights = memory.copyOfDoubles(terms.values).byteOffset;
      const room = memory.integers(order + 2 * terms.values.length + size).byteOffset;
      kernels.describeTerms(allCones[c], listed, members.length, start, index, weights, room);
    }
  }
}

export function correctorsFor({ factorisationWork, solveWork, entries, size }: NewtonPattern): number {
  const solves = factorisationWork / (solveWork + entries + 40 * size + 1);
  return Math.max(0, Math.min(Math.ceil(Math.log2(solves / SOLVES_FOR_A_CORRECTOR)), MOST_CORRECTORS));
}

/** Of a semidefinite cone, and else zero. */
function orderOf({ kind, size }: Cone): number {
  return kind === "semidefinite" ? matrixOrder(size) : 0;
}

function doublesOf(cone: Cone): number {
  return SQUARES_OF_A_MATRIX * orderOf(cone) ** 2 || VECTORS_OF_A_CONE * cone.size;
}
