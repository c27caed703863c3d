import { test } from "vitest";
import { ClusterClient, parseModel } from "../../dist/index.js";
import { Random } from "../../src/model/random.ts";
import { faults } from "./chaos-faults.ts";
import { mountDisk, startQuotaServer, whyNoDisk } from "./full-disk.ts";
import { auditStorage } from "./orphans.ts";
import { startSlowLink } from "./slow-link.ts";
import {
  kill,
  marketSplit,
  metric,
  SHORT_TASKS,
  startCluster,
  startCoordinator,
  startPlainServer,
  startWorker,
  until,
} from "./support.ts";

/** Without heuristics, better points keep turning up deep in the tree. */
const LATE_INCUMBENTS = Object.fromEntries(
  [
    "rounding",
    "diving",
    "local-search",
    "fix-and-propagate",
    "feasibility-jump",
    "feasibility-pump",
    "rens",
    "rins",
    "connected-search",
  ].map((name) => [name, false]),
);

/** A server, with storage that can be filled if the fault needs it. Only `cluster` can restart one whose disk was full. */
async function startServer(kind) {
  if (kind === "the disk is full") {
    const storage = mountDisk();
    const coordinator = await startCluster(["--workers", 0, "--data", storage.path]);
    return { server: { ...coordinator, url: coordinator.nats }, storage, coordinators: [coordinator] };
  }
  const server = await (kind.includes("quota") ? startQuotaServer() : startPlainServer());
  return { server, storage: server, coordinators: [] };
}

/** Checks the answer and the stored bytes in any case, and says whether the fault landed with tasks outstanding. */
async function strike(kind, random, expect) {
  const { server, storage, coordinators } = await startServer(kind);
  const link = kind.includes("link") ? await startSlowLink(server.url, Infinity) : undefined;
  const client = await ClusterClient.connect(server.url);
  const cluster = {
    ...{ server, storage, link, client, coordinators, workers: [] },
    addWorker: async () => cluster.workers.push(await startWorker((link ?? server).url)),
    addCoordinator: async () => cluster.coordinators.push(await startCoordinator(server.url)),
  };
  await Promise.all([
    coordinators.length || cluster.addCoordinator(),
    cluster.addWorker(),
    cluster.addWorker(),
  ]);
  if (random.next() < 0.5) await cluster.addCoordinator();
  try {
    const split = marketSplit(21, 3, 1 + Math.floor(1e9 * random.next()));
    const settings = { ...SHORT_TASKS, ...LATE_INCUMBENTS, deterministic: random.next() < 0.2 };
    const id = await client.submit(parseModel(split.text, "lp"), settings);
    const seen = [];
    const hasEnded = () => !["queued", "running"].includes(seen.at(-1).status);
    const jobEnded = until(async () => seen.push(await client.status(id)) && hasEnded());
    const moment = 1 + 3000 * random.next() ** 2;
    await Promise.race([
      jobEnded,
      until(() => seen.at(-1)?.nodes > moment || seen.at(-1)?.status === "optimal"),
    ]);
    const outstanding = await metric(cluster.coordinators[0].http, "conifer_tasks_outstanding");
    const struckAt = Date.now();
    const hit = await faults[kind](Object.assign(cluster, { id, jobEnded, hasEnded }), random);
    await jobEnded;

    const optimum = await split.bruteForceApart();
    const result = await client.result(id);
    expect(result).toMatchObject({ status: "optimal", objective: optimum, certificate: { grade: "exact" } });
    expect(split.errorAt(result.solution)).toBe(optimum);
    const log = await client.log(id);
    for (const { bound } of [...seen, ...log]) expect(bound ?? -Infinity).toBeLessThanOrEqual(optimum);
    const settled = { timeout: 60_000, interval: 250 };
    await expect
      .poll(() => auditStorage(server.url), settled)
      .toEqual({ orphans: [], missing: [], unusedModels: [] });
    return hit !== false && outstanding > 0 && Date.parse(log.at(-1).time) > struckAt;
  } finally {
    await client.close();
    await Promise.all([...cluster.workers, ...cluster.coordinators, cluster.server].map(kill));
    link?.close();
    storage.unmount?.();
  }
}

const kinds = Object.keys(faults);
const runs = Array.from({ length: Number(process.env.CHAOS_RUNS ?? 6) }, (_, seed) => [
  seed,
  kinds[seed % kinds.length],
]);

test.concurrent.for(runs)(
  "seed %d: the optimum is found though %s",
  async ([seed, kind], { expect, skip }) => {
    const lack = kind === "the disk is full" && whyNoDisk();
    if (lack) skip(lack);
    const random = new Random(seed);
    let landed = false;
    for (let attempt = 0; attempt < 12 && !landed; attempt++) landed = await strike(kind, random, expect);
    expect(landed).toBe(true);
  },
);
