/** A technique has fired on a model if the search, which is deterministic, goes differently with it off. */
import type { Answer } from "./routes.ts";

export interface Trace {
  /** What any change of course shows in. */
  readonly course: string;
  /** A reduction may show only in this, since it makes the same steps cheaper. Other techniques add to it by merely looking. */
  readonly work: number;
  /** The oracle, the strategy, and the rarer paths that the solve took. */
  readonly reached: readonly string[];
}

export function traceOf({ result, tasks }: Answer): Trace {
  const { nodes, iterations, earlyStops, fallbacks, bound, oracle, strategy } = result;
  const paths = { "a fallback": fallbacks, "exported nodes": tasks?.subtrees, "a racer": tasks?.racers };
  return {
    course: `${[nodes, iterations, earlyStops, bound, oracle, tasks?.racers]}`,
    work: tasks?.work ?? 0,
    reached: [
      oracle,
      strategy,
      ...Object.entries(paths).flatMap(([name, count]) => (count ? name : [])),
    ].filter(Boolean),
  };
}

export function hasFired(technique: string, on: Trace, off: Trace): boolean {
  return on.course !== off.course || (technique.startsWith("presolve") && on.work !== off.work);
}
