import type { QuadraticProgram } from "../../model/problem.ts";
import type { Settings } from "../../model/settings.ts";
import type { SparseMatrix } from "../../model/sparse.ts";
import { interiorPoint } from "../interior-point/method.ts";
import type { Oracle, OracleLimits, OracleMethod, OracleStatus, PrimalDualPoint } from "../oracle.ts";
import { bestSuited } from "../registry.ts";
import { simplex } from "../simplex/method.ts";

export interface QpAnswer extends PrimalDualPoint {
  readonly status: OracleStatus;
}

/** Solves convex quadratic programs of one size, each like the last. Their matrices must not be changed afterwards. */
export interface QpSequence {
  /** The arrays of the answer belong to the caller. */
  solve(program: QuadraticProgram, limits: OracleLimits): QpAnswer;
  readonly work: number;
  warmStart(): Uint8Array;
  /** Takes effect at the next solve. An empty one means a cold start. */
  restore(warmStart: Uint8Array): void;
}

const COLD = new Uint8Array();

/** Here factors serve for few pivots, so sparse ones pay sooner than in a tree: from this order, up to this density. */
const SPARSE_ORDER = 60;
const SPARSE_DENSITY = 0.1;

function methodFor(program: QuadraticProgram): OracleMethod {
  const { hessian, matrix } = program;
  const order = matrix.rows + matrix.columns;
  const isSparse = hessian.values.length + 2 * matrix.values.length < SPARSE_DENSITY * order ** 2;
  return isSparse && order >= SPARSE_ORDER ? simplex : bestSuited(program).method;
}

export function answerOf(oracle: Oracle, limits: OracleLimits): QpAnswer {
  const status = oracle.solve(limits);
  return { status, x: oracle.x.slice(), rowMultipliers: oracle.rowMultipliers.slice() };
}

/** Factorises each program's own matrices, and starts from the last working set. */
export class Refactorising implements QpSequence {
  private oracle: Oracle | undefined;
  private pending: Uint8Array | undefined;
  private otherWork = 0;

  constructor(private readonly settings: Settings) {}

  get work(): number {
    return this.otherWork + (this.oracle?.work ?? 0);
  }

  solve(program: QuadraticProgram, limits: OracleLimits): QpAnswer {
    const oracle = this.load(program);
    this.restoredOracle();
    let answer = answerOf(oracle, limits);
    if (answer.status !== "failed") return answer;
    oracle.restore(COLD);
    answer = answerOf(oracle, limits);
    if (answer.status !== "failed") return answer;
    this.pending = COLD;
    const reserve = interiorPoint.create(program, this.settings);
    answer = answerOf(reserve, limits);
    this.otherWork += reserve.work;
    return answer;
  }

  /** The oracle that holds the factors of the last program, at the working set that was last asked for. */
  restoredOracle(): Oracle | undefined {
    if (this.pending) this.oracle?.restore(this.pending);
    this.pending = undefined;
    return this.oracle;
  }

  warmStart(): Uint8Array {
    return this.pending ?? this.oracle?.warmStart() ?? COLD;
  }

  restore(warmStart: Uint8Array): void {
    this.pending = warmStart;
  }

  private load(program: QuadraticProgram): Oracle {
    const { oracle } = this;
    const { hessian, matrix, cost, lower, upper, rowLower, rowUpper } = program;
    if (!oracle) {
      this.oracle = methodFor(program).create(program, this.settings);
      return this.oracle;
    }
    if (isSame(oracle.program.hessian, hessian) && isSame(oracle.program.matrix, matrix)) {
      for (let j = 0; j < cost.length; j++) {
        oracle.setCost(j, cost[j]);
        oracle.setBounds(j, lower[j], upper[j]);
      }
      for (let i = 0; i < matrix.rows; i++) oracle.setRowBounds(i, rowLower[i], rowUpper[i]);
    } else {
      // The present working set is not worth factorising if another is to follow.
      if (this.pending) oracle.restore(COLD);
      oracle.replaceProgram(program);
    }
    return oracle;
  }
}

function isSame(first: SparseMatrix, second: SparseMatrix): boolean {
  return (["values", "index", "start"] as const).every((part) => {
    const [own, other] = [first[part], second[part]];
    return own === other || (own.length === other.length && own.every((entry, k) => entry === other[k]));
  });
}
