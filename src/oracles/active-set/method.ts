import type { OracleMethod } from "../oracle.ts";
import { PivotingOracle } from "../pivoting/pivoting-oracle.ts";

/** The dense base matrix of this order takes 288 MB in each thread. */
const LARGEST_ORDER = 6000;

export const activeSet: OracleMethod = {
  name: "active-set",
  refusal({ matrix }) {
    const order = matrix.rows + matrix.columns;
    if (order <= LARGEST_ORDER) return undefined;
    return `it is dense, and holds at most ${LARGEST_ORDER} variables and rows together; this model has ${order}`;
  },
  create: (program, settings) => new PivotingOracle(program, "dense", settings),
};
