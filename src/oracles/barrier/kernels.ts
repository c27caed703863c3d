import type { FactorMemory } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import { type BarrierExports, barrierBase64 } from "./generated/barrier.ts";

const barrier = new WasmModule<BarrierExports>(barrierBase64);

export function barrierKernels(memory: FactorMemory): BarrierExports {
  return memory.instantiate(barrier);
}
