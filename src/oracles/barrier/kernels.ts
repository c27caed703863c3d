import type { Exports, FactorMemory } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import { barrierBase64 } from "./generated/barrier.ts";

/** The functions and variables are documented in assembly/. */
export type BarrierKernels = Exports<
  | ("regularise" | "copyKept" | "findResidual")
  | ("scaleObjective" | "listSides" | "startInside" | "startMultipliers" | "measure" | "setDiagonal")
  | ("aimPredictor" | "aimCorrector" | "completeDirection" | "move" | "unscale"),
  | ("size" | "variables" | "start" | "index" | "values" | "diagonal")
  | ("unit" | "objectiveUnit" | "cost" | "lower" | "upper")
  | ("unknowns" | "product" | "stiffness" | "rightSide" | "direction")
  | ("owner" | "sign" | "bound" | "slack" | "multiplier")
  | ("slackError" | "slackStep" | "multiplierStep" | "wanted")
  | ("primalError" | "dualError" | "gapError" | "meanProduct")
>;

const barrier = new WasmModule<BarrierKernels>(barrierBase64);

export function barrierKernels(memory: FactorMemory): BarrierKernels {
  return memory.instantiate(barrier);
}
