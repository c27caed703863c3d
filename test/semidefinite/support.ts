import { parseModel } from "../../api/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { SingleThreadHost } from "../../src/search/single-thread-host.ts";
import { searchHere } from "../../src/strategies/framed/search.ts";

export function searched(model, overrides = {}) {
  const host = new SingleThreadHost(() => false);
  const found = searchHere(model, resolveSettings(overrides), host);
  return { ...found, objective: host.upperBound(), values: host.incumbent()?.values };
}

export const sdpa = (...lines) => parseModel(`${lines.join("\n")}\n`, "dat-s").model;

/** The least weight within parts, over every split into `parts` of nearly equal size. */
export function lightestPartition(vertices, edges, parts) {
  let least = Infinity;
  for (let code = 0; code < parts ** vertices; code++) {
    const part = Array.from({ length: vertices }, (_, i) => Math.floor(code / parts ** i) % parts);
    const sizes = part.map((own) => part.filter((other) => other === own).length);
    if (sizes.some((size) => Math.abs(size - vertices / parts) >= 1)) continue;
    least = Math.min(
      least,
      edges.reduce((sum, [i, j, weight]) => sum + (part[i] === part[j] ? weight : 0), 0),
    );
  }
  return least;
}
