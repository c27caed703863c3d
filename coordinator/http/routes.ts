/** The routes of the server itself. */
import { readFile } from "node:fs/promises";
import { prometheusContentType } from "prom-client";
import manifest from "../../package.json" with { type: "json" };
import type { Station } from "../job-api.ts";
import type { App } from "./app.ts";
import type { Limits } from "./limits.ts";
import { apiOf } from "./refusal.ts";
import { Cluster, verbatim } from "./schemas.ts";

/** The build puts these beside the bundle. */
const DASHBOARD_FILES = {
  "index.html": "text/html; charset=utf-8",
  "app.js": "text/javascript; charset=utf-8",
  "app.css": "text/css; charset=utf-8",
  "icon.svg": "image/svg+xml",
};

const plainText = (description: string) => verbatim(description, "text/plain");

export function addServerRoutes(app: App, station: Station, { mostJobs, requestsPerSecond }: Limits): void {
  app.get("/api/v1/cluster", {
    schema: {
      operationId: "getCluster",
      summary: "The workers and their load, the limits, and who the caller is",
      response: { 200: Cluster.describe("The cluster.") },
    },
    handler: ({ caller }) => ({
      version: manifest.version,
      caller,
      limits: { modelBytes: station.mostModelBytes, unfinishedJobs: mostJobs, requestsPerSecond },
      workers: apiOf(station).workers(),
      storageFault: station.storageFault ?? null,
    }),
  });

  app.get("/metrics", {
    config: { audience: "metrics" },
    schema: {
      operationId: "getMetrics",
      summary: "Metrics for Prometheus, for a monitor or an admin",
      response: { 200: plainText("The metrics.") },
    },
    handler: async (_, reply) => reply.type(prometheusContentType).send(await station.metrics()),
  });

  const probe = (name: string, summary: string, faultOf: () => string | undefined) =>
    app.get(`/${name}`, {
      config: { audience: "public" },
      schema: {
        operationId: name,
        summary,
        response: { 200: plainText("Yes."), 503: plainText("Why not.") },
      },
      handler(_, reply) {
        const fault = station.connected ? faultOf() : "no broker";
        reply.code(fault ? 503 : 200).send(`${fault ?? "ok"}\n`);
      },
    });
  probe("healthz", "Whether the coordinator reaches its broker", () => undefined);
  const whyNotLeading = () => (station.api ? undefined : "standing by");
  probe("leaderz", "Whether it also leads, and so serves the API", whyNotLeading);
  probe(
    "readyz",
    "Whether it also leads and can store, and so takes jobs",
    () => whyNotLeading() ?? station.storageFault,
  );

  for (const [name, type] of Object.entries(DASHBOARD_FILES))
    app.get(name === "index.html" ? "/" : `/${name}`, {
      config: { audience: "public" },
      schema: { hide: true },
      handler: async (_, reply) =>
        reply.type(type).send(await readFile(new URL(`dashboard/${name}`, import.meta.url))),
    });
}
