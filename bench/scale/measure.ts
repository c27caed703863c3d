import { solve } from "../../api/solve.ts";
import type { Progress } from "../../coordinator/result.ts";
import type { RunOptions } from "../options.ts";

/** Times are in seconds from the start of reading, and null for what never came. */
export interface Measured {
  readonly point: number | null;
  readonly bound: number | null;
  readonly gap: number | null;
  readonly seconds: number;
  readonly megabytes: number;
  readonly status: string;
}

export interface MeasureOptions extends RunOptions {
  readonly threads: number;
  /** Stop as soon as there are a point and a bound. */
  readonly first?: boolean;
}

/** Solves a file in this process, whose peak memory is then that of the solve. */
export async function measure(path: string, options: MeasureOptions): Promise<Measured> {
  const { timeLimit, gap, absGap, set, threads } = options;
  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  const firsts: { point: number | null; bound: number | null } = { point: null, bound: null };
  const stop = new AbortController();
  const note = ({ objective, bound }: Progress) => {
    if (objective !== null) firsts.point ??= elapsed();
    if (bound !== null) firsts.bound ??= elapsed();
    if (options.first && firsts.point !== null && firsts.bound !== null) stop.abort();
  };
  const result = await solve(path, {
    settings: {
      certify: false,
      "time-limit": timeLimit,
      gap,
      "abs-gap": absGap,
      ...Object.fromEntries(set.map((parameter) => parameter.split("="))),
    },
    threads,
    signal: stop.signal,
    onProgress: note,
    progressMilliseconds: 10,
  });
  note(result);
  const megabytes = process.resourceUsage().maxRSS / 1024;
  return { ...firsts, gap: result.gap, seconds: elapsed(), megabytes, status: result.status };
}
