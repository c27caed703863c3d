import type { OracleMethod } from "../oracle.ts";
import { PivotingOracle } from "../pivoting/pivoting-oracle.ts";

export const simplex: OracleMethod = {
  name: "simplex",
  refusal: () => undefined,
  create: (program, settings) => new PivotingOracle(program, "sparse", settings),
};
