import { type Address, type Intake, WasmInstance } from "../linalg/wasm-instance.ts";
import { WasmModule } from "../linalg/wasm-module.ts";
import type { Problem } from "../model/problem.ts";
import { propagationBase64 } from "./generated/propagation.ts";

/** A bound is named by a side: 2j is variable j's lower bound, and 2j + 1 its upper one. */
export function lowerSide(j: number): number {
  return 2 * j;
}

export function upperSide(j: number): number {
  return 2 * j + 1;
}

/** The functions of `assembly/index.ts`. */
interface Propagation extends Intake {
  prepare(
    hessian: Address,
    matrix: Address,
    constant: number,
    cost: Address,
    lower: Address,
    upper: Address,
    rowLower: Address,
    rowUpper: Address,
    integer: Address,
    tolerance: number,
    propagates: boolean,
  ): void;
  addImplication(binary: number, value: number, variable: number, lower: number, upper: number): void;
  addressOfLower(): Address;
  addressOfUpper(): Address;
  addressOfChanged(): Address;
  changedCount(): number;
  forgetChanges(): void;
  work(): number;
  mark(): number;
  tighten(side: number, value: number): void;
  fix(j: number, value: number): void;
  propagate(): number;
  undo(mark: number): void;
  sideAt(position: number): number;
  boundAt(position: number): number;
  reasonAt(position: number): number;
  deadEndReason(): number;
  startLearning(keepsProofs: boolean, keepsNoGoods: boolean, guidesBranching: boolean): void;
  stopLearning(): void;
  mayLearn(): number;
  countNode(): void;
  branchingWeight(j: number): number;
  prepareProofs(rootLower: Address, rootUpper: Address): Address;
  beginProof(isRay: boolean): void;
  subtractOwnRows(y: Address): void;
  subtractRow(y: number, lower: number, upper: number, index: Address, values: Address, length: number): void;
  finishProof(limit: number): number;
  learnFromProof(limit: number): void;
  proofAt(point: Address, slack: number): number;
  noGoodHolds(point: Address, slack: number): number;
}

/** The functions of `assembly/host.ts`, which only conflict analysis calls. */
export interface ConflictHost {
  currentCutoff(): number;
  relaxationWork(): number;
  closeRegion(bound: number): void;
  showNoGood(bound: number): void;
}

/** An instance's imports are bound once, and so reach its present host through this. */
class ConflictRelay {
  host!: ConflictHost;
  readonly functions: ConflictHost = {
    currentCutoff: () => this.host.currentCutoff(),
    relaxationWork: () => this.host.relaxationWork(),
    closeRegion: (bound) => this.host.closeRegion(bound),
    showNoGood: (bound) => this.host.showNoGood(bound),
  };
}

const propagation = new WasmModule<Propagation>(propagationBase64);

/** The variables' bounds at the present node, with a trail to undo changes, and what rows deduce from them. */
export class Domain {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Its first `changedCount` entries are the variables whose bounds changed since `forgetChanges`. */
  readonly changed: Int32Array;
  /** Conflict analysis works in the same instance, and is its host. */
  readonly instance: WasmInstance<Propagation>;
  readonly relay: ConflictRelay;

  private readonly kernel: Propagation;
  private readonly isInImplication: Uint8Array;

  /** `spent` is a domain that is never used again. Taking over its instance costs far less than making one. */
  constructor(problem: Problem, tolerance: number, propagates: boolean, spent?: Domain) {
    const { hessian, matrix, constant, cost, lower, upper, rowLower, rowUpper, integer } = problem;
    const entries = matrix.values.length + hessian.values.length;
    const bytes = 4e6 + 40 * entries + 1000 * (matrix.rows + matrix.columns);
    this.relay = spent?.relay ?? new ConflictRelay();
    // A shared memory keeps the views of the bounds valid while the trail and the conflicts grow.
    const instance = spent?.instance ?? new WasmInstance(propagation, bytes, this.relay.functions, true);
    const kernel = instance.exports;
    kernel.forget();
    kernel.prepare(
      instance.putMatrix(hessian),
      instance.putMatrix(matrix),
      constant,
      instance.put(cost),
      instance.put(lower),
      instance.put(upper),
      instance.put(rowLower),
      instance.put(rowUpper),
      instance.put(integer),
      tolerance,
      propagates,
    );
    this.isInImplication = new Uint8Array(cost.length);
    for (const rule of problem.implications) {
      kernel.addImplication(rule.binary, rule.value, rule.variable, rule.lower, rule.upper);
      this.isInImplication[rule.binary] = this.isInImplication[rule.variable] = 1;
    }
    this.instance = instance;
    this.kernel = kernel;
    this.lower = instance.doubles(kernel.addressOfLower(), cost.length);
    this.upper = instance.doubles(kernel.addressOfUpper(), cost.length);
    this.changed = instance.integers(kernel.addressOfChanged(), cost.length);
  }

  /** That of conflict analysis too. */
  get work(): number {
    return this.kernel.work();
  }

  /** A point on the trail to `undo` back to. */
  get mark(): number {
    return this.kernel.mark();
  }

  get changedCount(): number {
    return this.kernel.changedCount();
  }

  isFixed(j: number): boolean {
    return this.lower[j] === this.upper[j];
  }

  hasImplications(j: number): boolean {
    return this.isInImplication[j] === 1;
  }

  /** Moves a bound inward. A bound that crosses the other is reported by the next `propagate`. */
  tighten(side: number, value: number): void {
    this.kernel.tighten(side, value);
  }

  fix(j: number, value: number): void {
    this.kernel.fix(j, value);
  }

  undo(mark: number): void {
    this.kernel.undo(mark);
  }

  /** Draws the consequences of the changes so far. False if no point is left, after which `undo` must follow. */
  propagate(): boolean {
    return this.kernel.propagate() === 1;
  }

  forgetChanges(): void {
    this.kernel.forgetChanges();
  }

  /** From now on, only rows and implications move bounds. */
  stopLearning(): void {
    this.kernel.stopLearning();
  }

  /** The reason is 2i for the upper limit of row i, 2i + 1 for its lower one, and negative if it is no row. */
  changeAt(position: number): { side: number; bound: number; reason: number } {
    const { kernel } = this;
    return {
      side: kernel.sideAt(position),
      bound: kernel.boundAt(position),
      reason: kernel.reasonAt(position),
    };
  }

  /** The reason, as `changeAt` gives it, why no point is left. */
  get deadEndReason(): number {
    return this.kernel.deadEndReason();
  }
}
