import type { CutSource, CutVector } from "../../model/handler.ts";

/** Several sources as one, whose constraints are numbered one source after another. */
export function joinedCuts(sources: readonly CutSource[]): CutSource {
  if (sources.length === 1) return sources[0];
  const owners = sources.flatMap((source) =>
    Array.from({ length: source.count }, (_, constraint) => ({ source, constraint })),
  );
  const fromEach = (make: (source: CutSource) => CutVector[]) => {
    let next = 0;
    return sources.flatMap((source) => {
      const first = next;
      next += source.count;
      return make(source).map(({ constraint, z }) => ({ constraint: first + constraint, z }));
    });
  };
  return {
    count: owners.length,
    get separationWork() {
      return sources.reduce((sum, source) => sum + source.separationWork, 0);
    },
    vectorLength: (k) => owners[k].source.vectorLength(owners[k].constraint),
    first: () => fromEach((source) => source.first()),
    separating: (x, floor, share) => fromEach((source) => source.separating(x, floor, share)),
    blocking: (ray) => fromEach((source) => source.blocking(ray)),
    tighten: ({ constraint, z }) =>
      owners[constraint].source.tighten({ constraint: owners[constraint].constraint, z }),
    rowsOf: (cuts) =>
      cuts.flatMap(({ constraint, z }) =>
        owners[constraint].source.rowsOf([{ constraint: owners[constraint].constraint, z }]),
      ),
  };
}
