import { Domain, Learner } from "../domain/domain";
import { ConflictScores } from "./conflict-scores";
import { DualProof, ProofBuilder } from "./dual-proof";
import { ConflictGraph } from "./graph";
import { Ledger } from "./ledger";
import { NoGoods } from "./no-goods";
import { ProofPool } from "./proof-pool";
import { relaxationWork, showNoGood } from "./search";

const LONGEST_NO_GOOD = 30;
const LONGEST_PROOF = 500;
/** Learning stops at this share of the budget, to leave the rest for using what was learned. */
const LEARNING_SHARE = 0.8;

/** Keeps the conflicts of one domain, and propagates them within a budget. */
export class ConflictAnalysis extends Learner {
  readonly ledger: Ledger;
  readonly graph: ConflictGraph;
  /** Made for the first proof. */
  builder: ProofBuilder | null = null;
  private readonly scores: ConflictScores;
  private readonly proofs: ProofPool;
  private readonly noGoods: NoGoods;

  constructor(
    readonly domain: Domain,
    private readonly keepsProofs: bool,
    private readonly keepsNoGoods: bool,
    private readonly guidesBranching: bool,
  ) {
    super();
    const ledger = new Ledger();
    const graph = new ConflictGraph(domain.problem, domain.trail, domain.tolerance);
    this.ledger = ledger;
    this.graph = graph;
    this.scores = new ConflictScores(domain.problem);
    this.proofs = new ProofPool(domain, graph, ledger);
    this.noGoods = new NoGoods(domain, graph, ledger);
  }

  get work(): f64 {
    const builder = this.builder;
    return this.graph.work + this.proofs.work + this.noGoods.work + (builder ? builder.work : 0);
  }

  get mayLearn(): bool {
    return this.affords(LEARNING_SHARE);
  }

  branchingWeight(j: i32): f64 {
    return 1 + this.ledger.trust * this.scores.of(j);
  }

  propagate(from: i32): void {
    if (!this.affords(1)) return;
    const domain = this.domain;
    const mark = domain.trail.length;
    this.noGoods.propagate(from);
    if (domain.trail.length === mark && !domain.isEmpty) this.proofs.propagate();
  }

  learnFromDeadEnd(): void {
    if (!this.keepsNoGoods || !this.mayLearn) return;
    const domain = this.domain;
    const end = domain.trail.length;
    this.graph.begin();
    this.graph.explain(domain.emptiedBy, domain.emptyingConflict, end);
    if (domain.opposedSide >= 0) this.graph.require(domain.opposedSide, end);
    this.keepNoGood();
  }

  keeps(proof: DualProof): bool {
    return this.keepsProofs && proof.premises.length === 0 && proof.sides.length <= LONGEST_PROOF;
  }

  /** The proof puts the present domain beyond `limit`. */
  learnFromProof(proof: DualProof, limit: f64, serial: i32): void {
    if (this.keeps(proof)) this.proofs.add(proof, serial);
    if (!this.keepsNoGoods) return;
    this.graph.begin();
    this.graph.explainProof(proof, limit, this.domain.trail.length);
    this.keepNoGood();
  }

  private keepNoGood(): void {
    const graph = this.graph;
    if (!graph.resolve(LONGEST_NO_GOOD)) return;
    const serial = showNoGood(graph.bound);
    if (this.guidesBranching) this.scores.record(graph.clash.sides);
    this.noGoods.add(graph.clash, graph.bound, serial);
  }

  private affords(share: f64): bool {
    return this.work < share * this.ledger.budget(relaxationWork());
  }
}
