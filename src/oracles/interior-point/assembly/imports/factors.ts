// AssemblyScript. The host's sparse LDLᵀ, which lies in the same memory.
import { Doubles } from "../../../../linalg/assembly/vector";

/** Factors the Newton matrix plus this diagonal. */
export declare function factorWith(shift: Doubles): void;
export declare function solveByFactors(vector: Doubles): void;
