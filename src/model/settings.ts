import { InputError } from "./errors.ts";
import { analysisParameters } from "./parameters/analysis.ts";
import { conicParameters } from "./parameters/conic.ts";
import { exactParameters } from "./parameters/exact.ts";
import { jobParameters } from "./parameters/job.ts";
import { nonlinearParameters } from "./parameters/nonlinear.ts";
import { oracleParameters } from "./parameters/oracle.ts";
import { presolveParameters } from "./parameters/presolve.ts";
import { proofParameters } from "./parameters/proof.ts";
import { schedulingParameters } from "./parameters/scheduling.ts";
import { searchParameters } from "./parameters/search.ts";
import { sqpParameters } from "./parameters/sqp.ts";

/** Every parameter that `--set name=value` accepts. */
export const parameters = {
  ...jobParameters,
  ...schedulingParameters,
  ...presolveParameters,
  ...searchParameters,
  ...oracleParameters,
  ...conicParameters,
  ...sqpParameters,
  ...nonlinearParameters,
  ...exactParameters,
  ...proofParameters,
  ...analysisParameters,
};

export type ParameterName = keyof typeof parameters;
export type Settings = { readonly [Name in ParameterName]: (typeof parameters)[Name]["default"] };

/** The parameters that turn a technique off. The answer does not depend on them, only the time. */
export const techniqueNames = (Object.keys(parameters) as ParameterName[]).filter(
  (name) => parameters[name].default === true && name !== "certify" && name !== "simd",
);

/** Parameter values as text, by name: the form in which they are typed, sent and stored. */
export type Overrides = Readonly<Record<string, string>>;

export function resolveSettings(overrides: Overrides = {}): Settings {
  const settings: Record<string, unknown> = {};
  for (const [name, parameter] of Object.entries(parameters)) settings[name] = parameter.default;
  for (const [name, text] of Object.entries(overrides)) {
    if (!Object.hasOwn(parameters, name)) {
      throw new InputError(`unknown parameter ${JSON.stringify(name)}; "conifer parameters" lists them`);
    }
    const parameter = parameters[name as ParameterName];
    settings[name] = parameter.parse(text);
    if (settings[name] === undefined) {
      throw new InputError(`${name} must be ${parameter.accepts}, not ${JSON.stringify(text)}`);
    }
  }
  return settings as Settings;
}

/** The settings as the search takes them, which minimises the negative of an objective to maximise. */
export function minimising(settings: Settings, maximise: boolean): Settings {
  return maximise ? { ...settings, cutoff: -settings.cutoff, target: -settings.target } : settings;
}
