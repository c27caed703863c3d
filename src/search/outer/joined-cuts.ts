import type { CutSource, DualVector } from "../../model/handler.ts";

/** Several sources as one, whose constraints are numbered one source after another. */
export function joinedCuts(sources: readonly CutSource[]): CutSource {
  if (sources.length === 1) return sources[0];
  const owners = sources.flatMap((source) =>
    Array.from({ length: source.count }, (_, cone) => ({ source, cone })),
  );
  const fromEach = (make: (source: CutSource) => DualVector[]) => {
    let next = 0;
    return sources.flatMap((source) => {
      const first = next;
      next += source.count;
      return make(source).map(({ cone, z }) => ({ cone: first + cone, z }));
    });
  };
  return {
    count: owners.length,
    get separationWork() {
      return sources.reduce((sum, source) => sum + source.separationWork, 0);
    },
    vectorLength: (k) => owners[k].source.vectorLength(owners[k].cone),
    first: () => fromEach((source) => source.first()),
    separating: (x, floor, share) => fromEach((source) => source.separating(x, floor, share)),
    blocking: (ray) => fromEach((source) => source.blocking(ray)),
    tighten: ({ cone, z }) => owners[cone].source.tighten({ cone: owners[cone].cone, z }),
    rowsOf: (cuts) =>
      cuts.flatMap(({ cone, z }) => owners[cone].source.rowsOf([{ cone: owners[cone].cone, z }])),
  };
}
