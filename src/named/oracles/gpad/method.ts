import { FirstOrderOracle } from "../../../oracles/first-order/first-order-oracle.ts";
import type { OracleMethod } from "../../../oracles/oracle.ts";
import { Gpad } from "./gpad.ts";

/** The dual Hessian of this order takes 72 MB, and seconds to form, during which no limit is heard. */
const LARGEST_ORDER = 3000;

export const gpad: OracleMethod = {
  name: "gpad",
  refusal({ matrix }) {
    const order = matrix.rows + matrix.columns;
    if (order <= LARGEST_ORDER) return undefined;
    return `its dual Hessian is dense, and holds at most ${LARGEST_ORDER} variables and rows together; this model has ${order}`;
  },
  create: (program, settings) => new FirstOrderOracle(program, (scaled) => new Gpad(scaled), settings),
};
