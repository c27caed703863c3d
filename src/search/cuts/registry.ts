import type { Separator } from "./separator.ts";

export const separators: readonly Separator[] = [
  { name: "cuts-implied-bounds", entry: "impliedBoundCuts", isSimple: true },
  { name: "cuts-cliques", entry: "cliqueCuts", isSimple: true },
  { name: "cuts-flow-covers", entry: "flowCovers" },
  { name: "cuts-mir", entry: "mixedIntegerRounding" },
  { name: "cuts-gomory", entry: "gomory" },
];
