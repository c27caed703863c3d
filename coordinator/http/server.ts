import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { urlHost } from "../../src/transport/address.ts";
import type { Log } from "../../src/transport/transport.ts";
import type { Station } from "../job-api.ts";
import { createApp } from "./app.ts";
import { Gate, type GateOptions } from "./gate.ts";
import { addJobRoutes } from "./job-routes.ts";
import type { Limits } from "./limits.ts";
import { describeRoutes } from "./openapi.ts";
import { addServerRoutes } from "./routes.ts";
import { addSubmissionRoute } from "./submission.ts";
import { Uploads } from "./uploads.ts";

const MOST_CONNECTIONS = 4096;
const TIMEOUTS = { headersTimeout: 30_000, requestTimeout: 3_600_000, keepAliveTimeout: 65_000 };

/** Many clients read the reply only after sending the whole body, so a refused one is drained for a while. */
const DRAIN_MS = 10_000;

const COMMON_HEADERS = {
  "cache-control": "no-store",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export interface Access extends Omit<GateOptions, "requestsPerSecond"> {
  readonly host: string;
  /** In PEM. */
  readonly tls?: { readonly cert: string; readonly key: string };
}

export interface HttpOptions extends Access, Limits {
  /** 0 picks a free port. */
  readonly port: number;
}

export interface HttpServer {
  readonly url: string;
  close(): Promise<void>;
}

export async function serveHttp(station: Station, options: HttpOptions, log: Log): Promise<HttpServer> {
  const { host, port, tls } = options;
  const uploads = new Uploads(station.mostModelBytes, options.uploadMegabytes);
  const server = tls ? createSecureServer({ ...TIMEOUTS, ...tls }) : createServer(TIMEOUTS);
  const app = createApp(server, new Gate(options), log);
  await describeRoutes(app);
  addSubmissionRoute(app, station, uploads, options.mostJobs);
  addJobRoutes(app, station);
  addServerRoutes(app, station, options);
  await app.ready();

  function receive(request: IncomingMessage, response: ServerResponse): void {
    for (const [name, value] of Object.entries(COMMON_HEADERS)) response.setHeader(name, value);
    response.on("finish", () => {
      request.resume();
      if (!request.complete) setTimeout(() => request.complete || request.destroy(), DRAIN_MS).unref();
    });
    app.routing(request, response);
  }
  server.maxConnections = MOST_CONNECTIONS;
  // Without the second listener, Node would ask for the body of a request that is about to be refused.
  server.on("request", receive).on("checkContinue", receive);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new Error(`cannot serve HTTP (${(error as Error).message}); choose another --http-port`);
  }
  server.on("error", (error) => log.error({ reason: error.message }, "could not accept a connection"));
  return {
    url: `${tls ? "https" : "http"}://${urlHost(host)}:${(server.address() as AddressInfo).port}`,
    close() {
      server.close().closeAllConnections();
      return uploads.close();
    },
  };
}
