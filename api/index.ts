/** The library's exports. Each name here is a promise to its users; docs/library.md describes them all. */

export type { JobProgress, LogLine } from "../coordinator/result.ts";
export type { SeparatedRow, SeparatorModule as Separator } from "../src/constraints/cones/separators.ts";
export { readModel, writeModel } from "../src/formats/index.ts";
export { readSolution } from "../src/formats/solution.ts";
export type { Priorities } from "../src/model/priorities.ts";
export type { BrokerAddress } from "../src/transport/nats/connect.ts";
export { StorageFull } from "../src/transport/transport.ts";
export { type ProofVerdict, verifyProof } from "../src/verify/proof/index.ts";
export * from "./browser.ts";
export { ClusterClient, type JobTerms } from "./client.ts";
// In place of the browser's.
export { Solver } from "./node-solver.ts";
export { solve } from "./solve.ts";
export type { BlackBoxFunction, SolveOptions } from "./solve-options.ts";
export type { GivenStart, Submission } from "./submission.ts";
