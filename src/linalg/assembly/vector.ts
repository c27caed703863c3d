// AssemblyScript, like every folder of this name: TypeScript's syntax with machine types, compiled to WebAssembly.

import { allocateArray, free } from "./heap";

/** `memory.fill` leaves WebAssembly, which costs more than clearing so many bytes does. */
const SHORT_BYTES: usize = 512;

/** An array that is nothing but the address of its first entry. Only the checked build knows where it ends. */
@unmanaged
export class Vector<Stored, Value> {
  @inline
  @operator("[]")
  get(k: i32): Value {
    return load<Stored>(this.address + ((k as usize) << alignof<Stored>())) as Value;
  }

  @inline
  @operator("[]=")
  set(k: i32, value: Value): void {
    store<Stored>(this.address + ((k as usize) << alignof<Stored>()), value);
  }

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }

  /** A view that begins at entry k. */
  @inline
  from(k: i32): Vector<Stored, Value> {
    return changetype<Vector<Stored, Value>>(this.address + ((k as usize) << alignof<Stored>()));
  }

  /** Entries k and k + 1 of a vector of doubles. */
  @inline
  pair(k: i32): v128 {
    return v128.load(this.address + ((k as usize) << alignof<Stored>()));
  }

  @inline
  setPair(k: i32, pair: v128): void {
    v128.store(this.address + ((k as usize) << alignof<Stored>()), pair);
  }

  /** For an array that is replaced again and again. The others go with their region. */
  free(): void {
    free(this.address);
  }

  clear(length: i32): void {
    const size = (length as usize) << alignof<Stored>();
    let done: usize = 0;
    if (size > SHORT_BYTES) memory.fill(this.address, 0, size);
    else {
      for (; done + 16 <= size; done += 16) v128.store(this.address + done, f64x2.splat(0));
      for (; done < size; done += sizeof<Stored>()) store<Stored>(this.address + done, 0);
    }
  }

  fill(value: Value, length: i32): void {
    for (let k = 0; k < length; k++) this.set(k, value);
  }

  copy(source: Vector<Stored, Value>, length: i32): void {
    memory.copy(this.address, source.address, (length as usize) << alignof<Stored>());
  }
}

export type Doubles = Vector<f64, f64>;
export type Integers = Vector<i32, i32>;
export type Bytes = Vector<u8, i32>;

/** SIMD loops take four entries at a time. */
export function padded(length: i32): i32 {
  return (length + 3) & ~3;
}

/** Its entries are arbitrary, and its pages cost nothing until they are written. */
export function roomFor<Stored, Value>(length: i32, room: i32 = length): Vector<Stored, Value> {
  // A length that overflowed is negative, and so asks for more than any memory has.
  const size = sizeof<Stored>() as u64;
  return changetype<Vector<Stored, Value>>(allocateArray(size * u64(u32(length)), size * u64(u32(room))));
}

export function roomForDoubles(length: i32): Doubles {
  return roomFor<f64, f64>(length);
}

export function roomForIntegers(length: i32): Integers {
  return roomFor<i32, i32>(length);
}

function zeros<Stored, Value>(length: i32, room: i32): Vector<Stored, Value> {
  const vector = roomFor<Stored, Value>(length, room);
  vector.clear(room);
  return vector;
}

/** Zeros, here and below, also in the padding. */
export function doubles(length: i32): Doubles {
  return zeros<f64, f64>(length, padded(length));
}

export function integers(length: i32): Integers {
  return zeros<i32, i32>(length, padded(length));
}

export function bytes(length: i32): Bytes {
  return zeros<u8, i32>(length, (length + 15) & ~15);
}

/** Replaces an array by its first `length` entries, with zeros after them up to `room` and in the padding. */
export function grown<Stored, Value>(
  vector: Vector<Stored, Value>,
  length: i32,
  room: i32,
): Vector<Stored, Value> {
  const copy = zeros<Stored, Value>(room, (room + 15) & ~15);
  copy.copy(vector, length);
  vector.free();
  return copy;
}

/** Faster than `max` and `min`, which must take care of NaN and of the sign of zero. */
export function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function smaller(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}
