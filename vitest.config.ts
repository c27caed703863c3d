import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { checkedBuild } from "./scripts/checked-build.mjs";

const limits = { testTimeout: 120_000, hookTimeout: 120_000 };
/** These start processes or threads of their own, and run the released modules. */
const PROCESSES = "test/{ampl,cli,cluster,http,hunt,library,stored}/**/*.test.ts";

/** Enough of them for `npm run test:quick` to pass through the commands, the coordinator, a worker and HTTP. None needs NATS. */
const QUICK_PROCESSES =
  "test/{cluster/{codecs,job,scheduling,solver-thread},http/server,library/modelling,stored/stored}.test.ts";

/** By name, since a filter on the tag would still load each file and build its models. */
const slowFiles = () =>
  readdirSync("test", { recursive: true, encoding: "utf8" })
    .map((name) => `test/${name.replaceAll("\\", "/")}`)
    .filter((file) => file.endsWith(".test.ts") && readFileSync(file, "utf8").includes("@module-tag slow"));

export default defineConfig(({ mode }) => ({
  test: {
    tags: [{ name: "slow", description: "Takes two seconds or more, so the quick tier leaves it out." }],
    projects: [
      {
        plugins: [checkedBuild()],
        test: {
          ...limits,
          name: "numerics",
          include: ["test/**/*.test.ts"],
          exclude: [PROCESSES, ...(mode === "quick" ? slowFiles() : [])],
          maxWorkers: "100%",
          // Each file would otherwise load and compile the solver again. So a test must restore what it mocks.
          isolate: false,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          ...limits,
          name: "processes",
          include: [mode === "quick" ? QUICK_PROCESSES : PROCESSES],
          maxWorkers: "100%",
          globalSetup: mode === "quick" ? [] : "test/cluster/get-server.ts",
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
}));
