import { FirstOrderOracle } from "../../../oracles/first-order/first-order-oracle.ts";
import type { OracleMethod } from "../../../oracles/oracle.ts";
import { Admm } from "./admm.ts";

export const admm: OracleMethod = {
  name: "admm",
  refusal: () => undefined,
  create: (program, settings) => new FirstOrderOracle(program, (scaled) => new Admm(scaled), settings),
};
