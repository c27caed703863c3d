import { expect } from "vitest";
import { certify } from "../../src/exact/certify.ts";
import { parseModel } from "../../src/formats/index.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { verifyCertificate } from "../../src/verify/index.ts";

export const lp = (text) => parseModel(text, "lp").model;

/** Certifies an incumbent given by name, and requires the verifier to accept whatever is claimed. */
export function certified(
  model,
  incumbent = {},
  overrides = {},
  interrupted = () => false,
  exactWork = undefined,
) {
  const named = new Map(Object.entries(incumbent));
  const values = Float64Array.from(model.variableNames, (name) => named.get(name) ?? 0);
  const result = certify(model, values, resolveSettings(overrides), interrupted, exactWork);
  if (result.grade === "none") return result;
  const { grade, objective, document } = result;
  expect(verifyCertificate(model, document)).toMatchObject({ accepted: true, grade, objective });
  return { ...result, file: JSON.parse(document) };
}
