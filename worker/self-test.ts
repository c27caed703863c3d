import { ModelBuilder } from "../src/model/builder.ts";
import { resolveSettings } from "../src/model/settings.ts";
import { SingleThreadHost } from "../src/search/single-thread-host.ts";
import { searchHere } from "../src/strategies/framed/search.ts";
import { engineFor } from "./engines.ts";

/** At x = 1 and y = 2. */
const OPTIMUM = "-8";

/** Minimises x² + y² − 3x − 5y over the integers with 2x + 3y ≤ 8.5, and certifies that. Throws if it cannot. */
export function solveTinyModel(): void {
  const builder = new ModelBuilder();
  const row = builder.addRow("room", -Infinity, 8.5);
  for (const [cost, weight] of [
    [-3, 2],
    [-5, 3],
  ]) {
    const variable = builder.addVariable(undefined, { upper: 9, cost, integer: true });
    builder.addHessian(variable, variable, 2);
    builder.addCoefficient(row, variable, weight);
  }
  const model = builder.build();
  // The general search takes the kinds of memory that real tasks do.
  const settings = resolveSettings({ presolve: "off", oracle: "active-set" });
  const host = new SingleThreadHost(() => false);
  const { bound } = searchHere(model, settings, host);
  const findings = { incumbent: host.incumbent(), bound, proofNotes: [] };
  const { objective, reason } = engineFor(model, settings).conclude(model, findings, settings, () => false);
  if (objective !== OPTIMUM) throw new Error(reason ?? `it found ${objective} in place of ${OPTIMUM}`);
}
