import { beforeAll, describe, expect, test } from "vitest";
import { readModel, Solver } from "../../api/index.ts";
import { referenceOf } from "../../bench/instances.ts";
import { judge } from "../../bench/judge.ts";
import { json, startCluster } from "../cluster/support.ts";
import { hasInstances, instances } from "../support/shared.ts";

const terms = { timeLimit: Infinity, gap: 1e-4, absGap: 1e-10 };
const SECONDS = 10;

/** These need other settings, or a strategy for nonconvex models. */
const OTHER_SETTINGS = /cone-precision|q-method|nonconvex-cone-program/;
/** Certifying this one takes all the time that it is given. */
const SLOW = /mpc-certify-slow/;

describe.runIf(hasInstances)("the models that once got a wrong answer, or none", () => {
  let nats: string;
  beforeAll(async () => {
    ({ nats } = await startCluster(["--workers", 2, "--threads", 1]));
  });

  const entries = instances("faults").filter(({ file }) => !OTHER_SETTINGS.test(file));
  test.each(entries)("$file has its answer by the command, a Solver and a cluster", async (entry) => {
    const certify = !SLOW.test(entry.file);
    const options = [entry.path, "--time-limit", SECONDS, "--set", `certify=${certify ? "on" : "off"}`];
    const { model } = await readModel(entry.path);
    const results = {
      command: await json("solve", ...options),
      cluster: await json("submit", ...options, "--wait", "--nats", nats),
      Solver: new Solver(model, { certify, "time-limit": SECONDS }).solve(),
    };
    for (const [way, result] of Object.entries(results)) {
      expect(result.status, way).toBe(entry.status);
      expect(judge(result, referenceOf(entry), terms).fault, way).toBeUndefined();
      if (certify) expect(result.certificate.grade, way).not.toBe("none");
    }
  });
});
