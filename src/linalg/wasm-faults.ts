const MOST_GIB = 4;

/** The error for a memory that cannot have this many bytes. */
export function outOfMemory(bytes: number): RangeError {
  const gib = bytes / 2 ** 30;
  const reason = gib >= MOST_GIB ? `can have ${MOST_GIB}` : "the system refused that";
  return new RangeError(`out of memory: one thread's matrices need ${gib.toFixed(1)} GiB, and ${reason}`);
}

/** The functions of `assembly/faults.ts`. Only the checked build calls the last two. */
export const faults = {
  outOfMemory(bytes: number): never {
    throw outOfMemory(bytes);
  },
  overrun(offset: number): never {
    throw new Error(`${faultyFunction()} went outside an array, at an offset of ${offset} bytes`);
  },
  failedAssertion(line: number): never {
    throw new Error(`${faultyFunction()} failed its assertion on line ${line}`);
  },
};

/** The innermost WebAssembly function on the stack, apart from the checks and the arrays' own methods. */
function faultyFunction(): string | undefined {
  const frames = new Error().stack?.matchAll(/at (\S+) \(wasm:/g) ?? [];
  return Array.from(frames, ([, name]) => name).find((name) => !/\/assembly\/(shadow|vector)\//.test(name));
}
