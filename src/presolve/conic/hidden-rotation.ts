import { SecondOrderCone } from "../../oracles/cones/second-order.ts";
import { hiddenHead } from "../../oracles/conic/cone-frames.ts";
import { type ConeOnForms, constantOf, scaled, sumOf, withoutConstant } from "./forms.ts";

const LARGE = 1e4;

/**
 * Modelling tools write ‖x‖² ≤ t as ‖(1 − t, 2x)‖ ≤ 1 + t, which loses its meaning to rounding as t grows. This gives
 * such a cone its rotated form, by s₀² − sₖ² = 2 · (s₀ + sₖ) · ½(s₀ − sₖ).
 */
export function unmasked(given: ConeOnForms): ConeOnForms {
  const { cone, entries } = given;
  const k = cone.kind === "second-order" ? hiddenHead(entries.map(withoutConstant)) : -1;
  if (k < 0) return given;
  // The difference of large constants would hide their rounding from the safe bound.
  const isSure = (constant: number) => Math.abs(constant) < LARGE || Number.isSafeInteger(constant);
  if (![entries[0], entries[k]].map(constantOf).every(isSure)) return given;
  const heads = [sumOf([entries[0], entries[k]]), scaled(sumOf([entries[0], scaled(entries[k], -1)]), 0.5)];
  return {
    cone: new SecondOrderCone("rotated", cone.size),
    entries: [...heads, ...entries.filter((_, e) => e !== 0 && e !== k)],
  };
}
