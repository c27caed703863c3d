import { bind, type FactorMemory } from "../../linalg/factors/memory.ts";
import type { BarrierExports } from "./generated/barrier.ts";
import { barrierKernels } from "./kernels.ts";
import type { NewtonPattern } from "./newton-pattern.ts";

/** Added to the diagonal before factorising. Refinement takes its effect out again. */
const REGULARISATION = 1e-9;
const MOST_REFINEMENTS = 3;

/** The system [Q Aᵀ; A 0] + diagonal, which keeps its pattern and its order of pivots while its values change. */
export class NewtonSystem {
  /** Nonnegative at the variables and nonpositive at the rows. Where it is infinite, the unknown is zero. */
  readonly diagonal: Float64Array;
  readonly rightSide: Float64Array;
  readonly solution: Float64Array;
  readonly memory: FactorMemory;
  readonly kernels: BarrierExports;
  work = 0;

  private readonly scratch: Float64Array;

  /** A pattern serves one system. The memory has `spareBytes` left for the caller. */
  constructor(
    private readonly pattern: NewtonPattern,
    spareBytes = 0,
  ) {
    const { size, variables } = pattern;
    const { memory, matrix } = pattern.factors.moveMatrix(4 * 8 * size + spareBytes);
    const { start, index, values } = matrix;
    this.memory = memory;
    this.kernels = barrierKernels(memory);
    this.diagonal = memory.doubles(size);
    this.rightSide = memory.doubles(size);
    this.solution = memory.doubles(size);
    this.scratch = memory.doubles(size);
    bind(this.kernels, { size, variables, start, index, values, diagonal: this.diagonal });
  }

  factorise(): void {
    const { pattern, scratch } = this;
    this.kernels.regularise(scratch.byteOffset, REGULARISATION);
    pattern.factors.factorQuasiDefinite(scratch, pattern.variables);
    this.work += pattern.factorisationWork;
  }

  solve(): void {
    this.kernels.copyKept(this.solution.byteOffset, this.rightSide.byteOffset);
    this.solveInPlace(this.solution);
  }

  refine(accuracy: number): void {
    const { rightSide, solution, scratch: residual } = this;
    let previous = Infinity;
    for (let pass = 0; pass < MOST_REFINEMENTS; pass++) {
      const error = this.kernels.findResidual(residual.byteOffset, rightSide.byteOffset, solution.byteOffset);
      if (error <= accuracy || error > 0.3 * previous) return;
      previous = error;
      this.solveInPlace(residual);
      const { byteOffset } = solution;
      this.memory.kernels.combine(byteOffset, byteOffset, 1, residual.byteOffset, solution.length);
    }
  }

  private solveInPlace(vector: Float64Array): void {
    this.pattern.factors.solve(vector);
    this.work += this.pattern.solveWork;
  }
}
