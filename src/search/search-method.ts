import type { CutSource } from "../model/handler.ts";
import type { NodeMethod, OracleMethod } from "../oracles/oracle.ts";

/** How the relaxations of a problem are solved, whatever constraints it has. */
export interface SearchMethod extends NodeMethod {
  readonly strategy: string;
  /** For `info`: why this oracle. */
  readonly reason?: string;
  /** Solves the relaxation between the root's rounds of cuts. */
  readonly cutting: Pick<OracleMethod, "create">;
  /** The cuts of the constraints that `cutting` knows nothing of. */
  readonly outerCuts?: () => CutSource;
}
