import { parseModel } from "../../src/formats/index.ts";
import { minimising, resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";

export const lp = (text) => parseModel(text, "lp").model;
export const never = () => false;

export function settingsFor(model, overrides = {}) {
  return minimising(resolveSettings({ gap: "0", ...overrides }), model.sense === "max");
}

/** The outcome of a search, as `analyse` takes it. */
export function outcomeOf(model) {
  const host = new SingleThreadHost(never);
  const { bound } = searchHere(model, settingsFor(model), host);
  return { incumbent: host.incumbent(), bound };
}

/** Every assignment of a random MIQP's integers, as the MIQP with them fixed. */
export function assignmentsOf(miqp, j = 0) {
  if (j === miqp.integers) return [miqp];
  const values = Array.from({ length: miqp.upper[j] - miqp.lower[j] + 1 }, (_, k) => miqp.lower[j] + k);
  return values.flatMap((value) =>
    assignmentsOf({ ...miqp, lower: miqp.lower.with(j, value), upper: miqp.upper.with(j, value) }, j + 1),
  );
}
