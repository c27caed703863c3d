// AssemblyScript. An array is its address, with no length and no checks.

@unmanaged
export class Doubles {
  @inline
  @operator("[]")
  get(i: i32): f64 {
    return load<f64>(changetype<usize>(this) + ((i as usize) << 3));
  }

  @inline
  @operator("[]=")
  set(i: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((i as usize) << 3), value);
  }

  /** Entries i and i + 1. */
  @inline
  pair(i: i32): v128 {
    return v128.load(changetype<usize>(this) + ((i as usize) << 3));
  }

  @inline
  setPair(i: i32, values: v128): void {
    v128.store(changetype<usize>(this) + ((i as usize) << 3), values);
  }

  /** The array that starts at entry i. */
  @inline
  from(i: i32): Doubles {
    return changetype<Doubles>(changetype<usize>(this) + ((i as usize) << 3));
  }

  /** `memory.fill` leaves WebAssembly, which costs more than a short array does. */
  clear(length: i32): void {
    for (let i = 0; i + 1 < length; i += 2) this.setPair(i, f64x2.splat(0));
    if (length & 1) this[length - 1] = 0;
  }
}

@unmanaged
export class Integers {
  @inline
  @operator("[]")
  get(i: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((i as usize) << 2));
  }

  @inline
  @operator("[]=")
  set(i: i32, value: i32): void {
    store<i32>(changetype<usize>(this) + ((i as usize) << 2), value);
  }

  @inline
  from(i: i32): Integers {
    return changetype<Integers>(changetype<usize>(this) + ((i as usize) << 2));
  }

  fill(value: i32, length: i32): void {
    for (let i = 0; i < length; i++) this[i] = value;
  }
}
