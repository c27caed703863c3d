import { InputError } from "../../../model/errors.ts";
import type { BlackBoxProblem } from "./black-box.ts";

const BYTES = Float64Array.BYTES_PER_ELEMENT;

/** Equal for equal points, whatever the sign of their zeros. */
export function keyOf(x: Float64Array): string {
  return x.join();
}

/** Every evaluation so far, in order. A search is a function of these, so they are all that it needs to resume. */
export class EvaluationCache {
  private readonly records = new Map<string, Float64Array>();
  private readonly variables: number;
  /** A record is a point, its objective and its rows. */
  private readonly width: number;

  constructor(box: BlackBoxProblem, bytes: Uint8Array = new Uint8Array()) {
    this.variables = box.lower.length;
    this.width = this.variables + 1 + box.rowLower.length;
    if (bytes.length % (BYTES * this.width) !== 0)
      throw new InputError("these evaluations belong to another model");
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += BYTES * this.width) {
      const record = Float64Array.from({ length: this.width }, (_, k) =>
        view.getFloat64(at + BYTES * k, true),
      );
      this.records.set(keyOf(record.subarray(0, this.variables)), record);
    }
  }

  get size(): number {
    return this.records.size;
  }

  /** f(x) and then g(x). */
  get(x: Float64Array): Float64Array | undefined {
    return this.records.get(keyOf(x))?.subarray(this.variables);
  }

  set(x: Float64Array, values: ArrayLike<number>): void {
    const expected = this.width - this.variables;
    if (values.length !== expected)
      throw new InputError(
        `a black box must give ${expected} values, its objective and rows, not ${values.length}`,
      );
    const record = new Float64Array(this.width);
    record.set(x);
    record.set(values, this.variables);
    this.records.set(keyOf(x), record);
  }

  /** The records after the first `skipped`, as little-endian doubles. Such pieces may be joined end to end. */
  toBytes(skipped = 0): Uint8Array {
    const records = [...this.records.values()].slice(skipped);
    const view = new DataView(new ArrayBuffer(BYTES * this.width * records.length));
    for (const [r, record] of records.entries())
      for (const [k, value] of record.entries()) view.setFloat64(BYTES * (r * this.width + k), value, true);
    return new Uint8Array(view.buffer);
  }
}
