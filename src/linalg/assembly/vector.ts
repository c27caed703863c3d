// AssemblyScript, like every folder of this name: TypeScript's syntax with machine types, compiled to WebAssembly.

/** `memory.fill` leaves WebAssembly, which costs more than clearing so many bytes does. */
const SHORT_BYTES: usize = 512;

/**
 * An array that is nothing but the address of its first entry, so it knows no length and checks no index. Memory
 * is never freed piecemeal: a module drops all of it when it takes another problem.
 */
@unmanaged
export class Vector<Stored, Value> {
  @inline
  @operator("[]")
  get(k: i32): Value {
    return load<Stored>(changetype<usize>(this) + ((k as usize) << alignof<Stored>())) as Value;
  }

  @inline
  @operator("[]=")
  set(k: i32, value: Value): void {
    store<Stored>(changetype<usize>(this) + ((k as usize) << alignof<Stored>()), value);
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
    return v128.load(this.from(k).address);
  }

  @inline
  setPair(k: i32, pair: v128): void {
    v128.store(this.from(k).address, pair);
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
export function roomForDoubles(length: i32): Doubles {
  return changetype<Doubles>(heap.alloc((length as usize) << 3));
}

export function roomForIntegers(length: i32): Integers {
  return changetype<Integers>(heap.alloc((length as usize) << 2));
}

/** Zeros, here and below, also in the padding. */
export function doubles(length: i32): Doubles {
  const vector = roomForDoubles(padded(length));
  vector.clear(padded(length));
  return vector;
}

export function integers(length: i32): Integers {
  const vector = roomForIntegers(padded(length));
  vector.clear(padded(length));
  return vector;
}

export function bytes(length: i32): Bytes {
  const room = (length + 15) & ~15;
  const vector = changetype<Bytes>(heap.alloc(room));
  vector.clear(room);
  return vector;
}

/** Faster than `max` and `min`, which must take care of NaN and of the sign of zero. */
export function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function smaller(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}
