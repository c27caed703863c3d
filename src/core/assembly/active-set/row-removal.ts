import { SparseVector } from "../../../linalg/assembly/sparse-vector";
import { Bytes, Integers, roomForIntegers, Vector } from "../../../linalg/assembly/vector";

/** How a program's indices change when some of its rows go. The others keep their order. */
export class RowRemoval {
  /** The first index that goes. Those before it stay as they are. */
  first: i32 = 0;
  oldSize: i32 = 0;
  size: i32 = 0;
  /** For each row, whether it goes. They are the caller's. */
  flags: Bytes = changetype<Bytes>(0);
  /** For each index from `first` on: its new one, or −1 if it goes. */
  readonly target: Integers;
  /** Lists the variables that have an entry in a row from `first` on. */
  readonly touched: SparseVector;

  constructor(
    variables: i32,
    readonly room: i32,
  ) {
    this.target = roomForIntegers(room);
    this.touched = new SparseVector(variables);
  }

  @inline
  goes(j: i32): bool {
    return j >= this.first && this.target[j] < 0;
  }

  /** Moves the entries of a vector over all indices to their new places, and leaves zeros behind them. */
  apply<Stored, Value>(vector: Vector<Stored, Value>): void {
    const target = this.target;
    for (let j = this.first, end = this.oldSize; j < end; j++)
      if (target[j] >= 0) vector.set(target[j], vector.get(j));
    vector.from(this.size).clear(this.oldSize - this.size);
  }
}
