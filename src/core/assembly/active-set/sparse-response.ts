import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes } from "../../../linalg/assembly/vector";
import { Response } from "./response";

/** From so many entries for each index, a sweep finds the nonzeros sooner than listing them would. */
const DENSE_ENTRIES = 0.15;

/** A response that lists its entries as they come, unless they are so many that a sweep is faster. */
export class SparseResponse extends Response {
  /** Holds the entries. */
  readonly sum: SparseVector;
  /** The same move, as inputs of the base. */
  readonly baseInput: SparseVector;
  /** Whether entries have been written without listing. */
  isDense: bool = false;

  /** The base may have `formerRows` inputs more than there are indices. */
  constructor(room: i32, formerRows: i32) {
    const sum = new SparseVector(room);
    super(room, sum.values);
    this.sum = sum;
    this.baseInput = new SparseVector(room + formerRows);
  }

  /** The cost of one pass over it, in listed entries. */
  get extent(): i32 {
    return this.isDense ? this.size >> 2 : this.sum.count;
  }

  prefersDense(entries: i32): bool {
    return entries > DENSE_ENTRIES * this.size;
  }

  clear(): void {
    this.sum.clear(this.isDense);
    this.baseInput.clear();
    this.isDense = false;
  }

  /** Zeroes the entries up to `floor`, and lists the others by their side. */
  partition(free: Bytes, floor: f64): void {
    if (this.isDense) {
      this.sweep(free, floor);
      return;
    }
    const index = this.sum.index;
    const entries = this.entries;
    const primal = this.primal;
    const dual = this.dual;
    let primalCount = 0;
    let dualCount = 0;
    for (let k = 0, count = this.sum.count; k < count; k++) {
      const j = index[k];
      const kept = i32(abs(entries[j]) > floor);
      entries[j] *= kept;
      primal[primalCount] = j;
      dual[dualCount] = j;
      primalCount += kept & free[j];
      dualCount += kept & (free[j] ^ 1);
    }
    this.primalCount = primalCount;
    this.dualCount = dualCount;
  }
}
