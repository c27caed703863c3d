import type { Separator } from "./separator.ts";

export const separators: readonly Separator[] = [
  { name: "cuts-implied-bounds", entry: "separateImpliedBounds", notes: "variable-bound", isSimple: true },
  { name: "cuts-cliques", entry: "separateCliques", notes: "literals", isSimple: true },
  { name: "cuts-flow-covers", entry: "separateFlowCovers", notes: "terms" },
  { name: "cuts-mir", entry: "separateRoundings", notes: "terms" },
  { name: "cuts-gomory", entry: "separateGomory", notes: "terms" },
];
