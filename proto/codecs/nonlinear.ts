import type { Sample, StepCodec } from "../../src/strategies/nonlinear/rounds.ts";
import type { NonlinearPlan } from "../../src/strategies/nonlinear/search.ts";
import { conifer } from "../generated/messages.js";
import { toBytes, toFloat64 } from "./arrays.ts";
import { decodePlan, encodePlan } from "./plan.ts";

/** Raise it also when a model's convex form changes, since the plan's columns and the nodes' cuts refer to that. */
const NONLINEAR_PLAN_VERSION = 3;

export function encodeNonlinearPlan({ anchors, relaxation, centre }: NonlinearPlan): Uint8Array {
  return conifer.NonlinearPlan.encode({
    version: NONLINEAR_PLAN_VERSION,
    anchors: anchors.map(toBytes),
    centre: centre && toBytes(centre),
    relaxation: relaxation && encodePlan(relaxation),
  }).finish();
}

export function decodeNonlinearPlan(bytes: Uint8Array): NonlinearPlan {
  const { version, anchors, relaxation, centre } = conifer.NonlinearPlan.decode(bytes);
  if (version < 1 || version > NONLINEAR_PLAN_VERSION)
    throw new Error(
      `the job's nonlinear plan has format version ${version}, and this release reads up to ${NONLINEAR_PLAN_VERSION}`,
    );
  return {
    anchors: anchors.map(toFloat64),
    centre: centre.length > 0 ? toFloat64(centre) : undefined,
    relaxation: relaxation.length > 0 ? decodePlan(relaxation) : undefined,
  };
}

function packSample({
  kind,
  point,
  value,
  assignment,
  response,
  multipliers,
}: Sample): conifer.Step.Sample.$Properties {
  return {
    kind,
    value,
    point: toBytes(point),
    assignment: toBytes(assignment),
    response: toBytes(response),
    multipliers: toBytes(multipliers),
  };
}

function unpackSample({
  kind,
  point,
  value,
  assignment,
  response,
  multipliers,
}: conifer.Step.Sample.$Properties): Sample {
  return {
    kind: kind ?? 0,
    value: value ?? 0,
    point: toFloat64(point),
    assignment: toFloat64(assignment),
    response: toFloat64(response),
    multipliers: toFloat64(multipliers),
  };
}

export const stepCodec: StepCodec = {
  encode: ({ errand, samples, progress }) =>
    conifer.Step.encode({
      errand: errand && { point: toBytes(errand.point), block: errand.block },
      samples: samples.map(packSample),
      progress,
    }).finish(),
  encodeReport: (samples) => conifer.Step.encode({ samples: samples.map(packSample) }).finish(),
  decode(bytes) {
    const { errand, samples, progress } = conifer.Step.decode(bytes);
    return {
      errand: errand ? { point: toFloat64(errand.point), block: errand.block ?? 0 } : undefined,
      samples: samples.map(unpackSample),
      progress,
    };
  },
};
