import type { DefinitenessProbe } from "../../linalg/cholesky-probe.ts";
import type { Random } from "../../model/random.ts";
import type { SparseMatrix } from "../../model/sparse.ts";
import { DualBound } from "./dual-bound.ts";
import { FactoredAdmm, sufficientRank } from "./factored.ts";
import { leaveSaddle } from "./saddle.ts";

/** Optima seldom have a higher rank, and each column costs as much as the first. It doubles when it proves too low. */
const FIRST_RANK = 20;
const BATCH = 10;
const MOST_ITERATIONS = 100_000;
/** For each factor e of the order. The estimate is low all the same, and is raised by a factor. */
const LANCZOS_STEPS = 25;
const CAUTION = 1.15;
/** Estimates of the bound, and its factorisations, each take at most this share of the work. */
const CHECKING_SHARE = 0.25;
/** A batch that gains less than this share of the gap that is wanted has stalled. */
const STALL = 1e-7;
/** One that gains less than this share, while the bound is still far, lacks columns. */
const CREEP = 5e-4;
/** Theorem 3.3.1 holds well before the penalty is this many times ‖C‖. */
const MOST_PENALTY = 64;

export interface LowRankGoal {
  /** How far the bound may lie below this objective. */
  allowedGap(objective: number): number;
  interrupted(): boolean;
  /** Ends on the estimated bound, with no factorisation. */
  readonly trustsEstimate?: boolean;
  readonly random: Random;
}

export interface LowRankAnswer {
  readonly admm: FactoredAdmm;
  readonly dual: DualBound;
  /** The t of the dual bound, if it is within the gap. */
  readonly shift: number | undefined;
  readonly iterations: number;
  readonly work: number;
}

/** Minimises ⟨C, X⟩ over the semidefinite X whose diagonal blocks are the identity. */
export function solveLowRank(cost: SparseMatrix, blockSize: number, goal: LowRankGoal): LowRankAnswer {
  const { random } = goal;
  const order = cost.rows;
  const fullRank = Math.min(order, sufficientRank(order, blockSize) + 1);
  const create = (rank: number) =>
    new FactoredAdmm(order, cost.values.length, Math.min(rank, fullRank), blockSize);
  let admm = create(Math.max(FIRST_RANK, 2 * blockSize));
  admm.beginAtRandom(cost, random);
  let probe: DefinitenessProbe | undefined;
  const spent = { estimating: 0, factorising: 0 };
  const answer = (dual: DualBound, shift?: number): LowRankAnswer => {
    const work = admm.work + spent.estimating + spent.factorising;
    return { admm, dual, shift, iterations: admm.iterations, work };
  };

  while (admm.iterations < MOST_ITERATIONS && !goal.interrupted()) {
    const before = admm.objective;
    admm.advance(BATCH);
    const { objective } = admm;
    const gap = goal.allowedGap(objective);
    // A penalty that is too small lets the iterates circle.
    if (objective > before + STALL * gap && admm.penalty < MOST_PENALTY * admm.norm) {
      admm.penalty *= 2;
      continue;
    }
    const hasStalled = !(before - objective > STALL * gap);
    if (!hasStalled && (before - objective > gap || spent.estimating > CHECKING_SHARE * admm.work)) continue;

    const dual = new DualBound(admm, probe);
    const shift = gap / order;
    const estimated = CAUTION * dual.estimatedShift(Math.ceil(LANCZOS_STEPS * Math.log(order + 1)));
    spent.estimating += dual.work;
    if (estimated < shift && goal.trustsEstimate) return answer(dual, shift);
    if (estimated < shift && (hasStalled || spent.factorising <= CHECKING_SHARE * admm.work)) {
      const isConfirmed = dual.confirms(shift);
      probe = dual.probe;
      spent.factorising += probe?.operations ?? 0;
      if (isConfirmed) return answer(dual, shift);
    }
    const lacksRank = before - objective < CREEP * gap && estimated > 2 * shift;
    if (admm.rank < fullRank && (hasStalled || lacksRank))
      admm = widened(admm, create(2 * admm.rank), random);
    else if (hasStalled && !(blockSize === 1 && leaveSaddle(admm, shift, random))) break;
  }
  return answer(new DualBound(admm, probe));
}

function widened(narrow: FactoredAdmm, wide: FactoredAdmm, random: Random): FactoredAdmm {
  const { memory, factor, stride, rank } = narrow;
  wide.begin(narrow.cost, (i, k) =>
    k < rank ? memory[factor + i * stride + k] : 0.1 * (random.next() - 0.5),
  );
  wide.iterations = narrow.iterations;
  wide.work += narrow.work;
  return wide;
}
