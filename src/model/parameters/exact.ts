import { oneOf, type Parameter, real, toggle, whole } from "./kinds.ts";

/** A number that overrides what Conifer would choose, or the set that `refinement` names. */
function overriding(base: Parameter<number>): Parameter<number | "auto"> {
  const parse = (text: string) => (text === "auto" ? text : base.parse(text));
  return { ...base, default: "auto", accepts: `auto, or ${base.accepts}`, parse };
}

/** Why a solution has no certificate, where the caller chose not to wait for one and so needs no warning. */
export const NOT_WAITED_FOR = "certifying needs more time than certify-wait allows";

export function certifySecondsOf(settings: { readonly "certify-time-limit": number | "auto" }): number {
  const seconds = settings["certify-time-limit"];
  return seconds === "auto" ? 60 : seconds;
}

export const exactParameters = {
  certify: toggle(true, "Certify the final solution in exact arithmetic."),
  "certify-time-limit": overriding(
    real(
      0,
      0,
      Infinity,
      "Seconds that certifying may take. auto is 60, within a budget of work that follows the search's.",
    ),
  ),
  "certify-overtime": real(2, 0, Infinity, "Seconds that certifying may take after a limit or a cancel."),
  "certify-wait": real(
    Infinity,
    0,
    Infinity,
    "Seconds that certifying may take when the search has settled the status by itself.",
  ),
  precision: whole(0, 0, 1e6, "Report the certified objective and solution to this many digits; 0 for none."),
  refinement: oneOf(
    ["auto", "s1", "s2", "s3", "s4", "s5"],
    "The settings of iterative refinement: Conifer's own, or a set of Weber, Sager and Gleixner.",
  ),
  "refinement-digits": overriding(
    whole(0, 1, 1e6, "Stop refining once no violation exceeds 10 to the minus this."),
  ),
  "refinement-rounds": overriding(whole(0, 0, Infinity, "The most rounds of refinement.")),
  "refinement-growth": overriding(real(0, 2, 1e30, "The largest factor by which a scale grows in a round.")),
  "refinement-backsteps": overriding(
    whole(0, 0, 1000, "How often in a row a failed round is tried at a smaller scale."),
  ),
  "refinement-stalls": overriding(
    whole(0, 0, Infinity, "Rounds with an unchanged working set after which it is solved exactly."),
  ),
  "exact-finish": oneOf(
    ["auto", "both", "basis", "reconstruction", "none"],
    "How refinement reaches an exact answer: by solving a working set, or by rational reconstruction.",
  ),
  "exact-incumbents": toggle(
    false,
    "Certify each point before it becomes the incumbent. A search does so by itself if its first answer is refuted.",
  ),
  rescue: toggle(true, "Refine a relaxation in exact arithmetic when its floating-point answer is doubtful."),
};
