// What `../wasm-faults.ts` throws for a module. None of these returns.

export declare function outOfMemory(bytes: f64): void;
/** An access at this many bytes from the address that it was counted from. */
export declare function overrun(offset: i32): void;
export declare function failedAssertion(line: i32): void;
