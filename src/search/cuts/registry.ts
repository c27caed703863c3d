import type { Separator } from "./separator.ts";

export const separators: readonly Separator[] = [
  { name: "cuts-implied-bounds", entry: "separateImpliedBounds", isSimple: true },
  { name: "cuts-cliques", entry: "separateCliques", isSimple: true },
  { name: "cuts-flow-covers", entry: "separateFlowCovers" },
  { name: "cuts-mir", entry: "separateRoundings" },
  { name: "cuts-gomory", entry: "separateGomory" },
];
