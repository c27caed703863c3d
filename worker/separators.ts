import { installSeparator, type SeparatorModule } from "../src/constraints/cones/separators.ts";
import { loadInstalled } from "./installed.ts";

export function loadSeparator(name: string): void {
  installSeparator(name, loadInstalled("separator", name, "CONIFER_SEPARATORS") as SeparatorModule);
}
