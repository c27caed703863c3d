import type { Settings } from "../model/settings.ts";

export interface RefinementOptions {
  /** Refinement ends once the primal, dual and complementary violations are below 10^−digits. */
  readonly digits: number;
  readonly rounds: number;
  /** α: the largest factor by which a scale grows in a round. */
  readonly growth: number;
  /** How often in a row a failed round is tried at a smaller scale. */
  readonly backsteps: number;
  /** Rounds with an unchanged working set after which it is solved exactly. */
  readonly stalls: number;
  readonly finish: "both" | "basis" | "reconstruction" | "none";
  /** Whether a correction that fails from a hot start is first tried again from a cold one. */
  readonly retries: boolean;
  /** Whether a small program on which refinement fails is solved by pivoting in rationals. */
  readonly pivots: boolean;
  /** The oracle to prefer, if any. */
  readonly oracle?: "dense" | "sparse";
}

export const DEFAULT_OPTIONS: RefinementOptions = {
  digits: 1000,
  rounds: 300,
  growth: 1e12,
  backsteps: 10,
  stalls: 0,
  finish: "both",
  retries: true,
  pivots: true,
};

const published = {
  ...DEFAULT_OPTIONS,
  digits: 100,
  rounds: 50,
  finish: "basis",
  oracle: "dense",
  pivots: false,
} as const;

/** Table 1 of Weber, Sager and Gleixner. Their sparse solver is given no second try. */
const SETS: Record<Settings["refinement"], RefinementOptions> = {
  auto: DEFAULT_OPTIONS,
  s1: { ...published, rounds: 300, stalls: 2 },
  s2: published,
  s3: { ...published, oracle: "sparse", retries: false },
  s4: { ...published, oracle: "sparse", retries: false, stalls: 51 },
  s5: { ...published, digits: 10, rounds: 10, backsteps: 1, stalls: 30 },
};

/** Violations are not errors: the conditioning of the program lies between them. */
const GUARD_DIGITS = 20;
/** Half of what a round gains on a well-conditioned program. */
const DIGITS_PER_ROUND = 6;
/** Reconstruction needs twice the digits of a denominator, so on its own only time should stop it. */
const RECONSTRUCTION_DIGITS = 1e6;

/** The named set, stretched to the precision that is asked for, with the values that are given in place of its own. */
export function refinementOptions(settings: Settings): RefinementOptions {
  const set = SETS[settings.refinement];
  const chosen = <Value>(value: Value | "auto", otherwise: Value) => (value === "auto" ? otherwise : value);
  const finish = chosen<RefinementOptions["finish"]>(settings["exact-finish"], set.finish);
  const needed = Math.max(
    set.digits,
    settings.precision > 0 ? settings.precision + GUARD_DIGITS : 0,
    finish === "reconstruction" ? RECONSTRUCTION_DIGITS : 0,
  );
  const digits = chosen(settings["refinement-digits"], needed);
  return {
    ...set,
    digits,
    finish,
    pivots: set.pivots && finish === "both",
    rounds: chosen(settings["refinement-rounds"], Math.max(set.rounds, Math.ceil(digits / DIGITS_PER_ROUND))),
    growth: chosen(settings["refinement-growth"], set.growth),
    backsteps: chosen(settings["refinement-backsteps"], set.backsteps),
    stalls: chosen(settings["refinement-stalls"], set.stalls),
  };
}
