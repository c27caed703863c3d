/**
 * A node's `sides` are 2f for each feature f that it has chosen, and 2f + 1 for one that it has just dropped. Its warm
 * start is what its parent left. The root has none.
 */
import type { Support } from "./fitter.ts";

export interface NodeState extends Support {
  /** The features that are neither chosen nor dropped. */
  readonly open: Int32Array;
  readonly surcharge: number;
}

const HEADER_BYTES = 12;
const ENTRY_BYTES = 12;

/** Little-endian: the surcharge, the number of features with a value, each with its value, and a bit for each open one. */
export function encodeState({ open, features, values, surcharge }: NodeState, count: number): Uint8Array {
  const first = HEADER_BYTES + ENTRY_BYTES * features.length;
  const bytes = new Uint8Array(first + Math.ceil(count / 8));
  const view = new DataView(bytes.buffer);
  view.setFloat64(0, surcharge, true);
  view.setInt32(8, features.length, true);
  for (let k = 0, at = HEADER_BYTES; k < features.length; k++, at += ENTRY_BYTES) {
    view.setInt32(at, features[k], true);
    view.setFloat64(at + 4, values[k], true);
  }
  for (let k = 0; k < open.length; k++) bytes[first + (open[k] >> 3)] |= 1 << (open[k] & 7);
  return bytes;
}

/** The open features are written into `room`. */
export function decodeState(bytes: Uint8Array, sides: Int32Array, room: Int32Array): NodeState {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [features, values]: number[][] = [[], []];
  const first = HEADER_BYTES + ENTRY_BYTES * view.getInt32(8, true);
  for (let at = HEADER_BYTES; at < first; at += ENTRY_BYTES) {
    features.push(view.getInt32(at, true));
    values.push(view.getFloat64(at + 4, true));
  }
  const decided = sides[sides.length - 1] >> 1;
  let count = 0;
  for (let at = first; at < bytes.length; at++) {
    for (let bits = bytes[at]; bits !== 0; bits &= bits - 1) {
      const f = 8 * (at - first) + 31 - Math.clz32(bits & -bits);
      if (f !== decided) room[count++] = f;
    }
  }
  return { open: room.subarray(0, count), features, values, surcharge: view.getFloat64(0, true) };
}
