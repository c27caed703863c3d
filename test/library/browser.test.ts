/** The built package in Chromium, from a static host with a strict policy and no cross-origin isolation. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, type TestContext, test } from "vitest";
import * as samples from "../../bench/fuzz/samples.ts";
import { assets, risks } from "../../examples/browser/market.js";
import { inRepository } from "../cluster/support.ts";
import { executablePath, newPage } from "../http/browser.ts";

const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src data:";
const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

const files = new Map<string, string | Uint8Array>([
  ["plain.html", '<link rel="icon" href="data:,"><script type="module" src="plain.js"></script>'],
  ["plain.js", 'import * as conifer from "./conifer.js"; globalThis.conifer = conifer;'],
]);
const server = createServer(({ url }, response) => {
  const headers = { "content-type": TYPES[extname(url)] ?? "text/plain", "content-security-policy": POLICY };
  response.writeHead(files.has(basename(url)) ? 200 : 404, headers).end(files.get(basename(url)));
});

/** The test fails if the page throws, breaks the policy or asks another server. */
async function open(context: TestContext, name: string, options = {}) {
  const page = await newPage(context, options);
  const origin = `http://127.0.0.1:${server.address().port}/`;
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(origin) || faults.push(request.url()));
  context.onTestFinished(() => context.expect(faults).toEqual([]));
  await page.goto(origin + name);
  return page;
}

/** For each pair of assets, the variance is a parabola in the first one's weight, on an interval. */
function bestPair(target: number, largest: number) {
  const covariance = (i, j) => risks.reduce((total, loadings) => total + loadings[i] * loadings[j], 0);
  let best = { variance: Infinity, weights: {} };
  for (const [i, one] of assets.entries())
    for (const [j, other] of assets.entries()) {
      const gain = one.expectedReturn - other.expectedReturn;
      if (gain <= 0) continue;
      const least = Math.max(1 - largest, (target - other.expectedReturn) / gain);
      const [a, b, c] = [covariance(i, i), covariance(i, j), covariance(j, j)];
      const w = Math.max(least, Math.min(largest, (c - b) / (a - 2 * b + c)));
      const variance = a * w * w + 2 * b * w * (1 - w) + c * (1 - w) ** 2;
      if (w <= largest && variance < best.variance)
        best = { variance, weights: { [one.name]: w, [other.name]: 1 - w } };
    }
  return best;
}

const percent = (share: number, digits: number) => `${(100 * share).toFixed(digits)}%`;

describe.skipIf(!executablePath)("in Chromium", () => {
  let node: typeof import("../../api/index.ts");
  beforeAll(async () => {
    node = await import(inRepository("dist/index.js"));
    const { outputFiles } = await build({
      entryPoints: ["index.html", "style.css", "page.js", "worker.js"].map((name) =>
        inRepository(`examples/browser/${name}`),
      ),
      bundle: true,
      format: "esm",
      loader: { ".html": "copy" },
      outdir: "unwritten",
      write: false,
    });
    for (const { path, contents } of outputFiles) files.set(basename(path), contents);
    files.set("conifer.js", readFileSync(inRepository("dist/browser.mjs")));
    await once(server.listen(0, "127.0.0.1"), "listening");
  });
  afterAll(() => void server.close());

  test("the example shows the best of all pairs as its sliders move, on a phone's width", async (context) => {
    const { expect } = context;
    const page = await open(context, "index.html", { viewport: { width: 320, height: 640 } });
    const move = async (values: Record<string, number>) => {
      for (const [name, value] of Object.entries(values))
        await page.getByRole("slider", { name }).fill(`${value}`);
      await page.waitForSelector("#results[aria-busy=false]");
      return page.getByRole("status").textContent();
    };
    const rows = async () =>
      Object.fromEntries(
        await page
          .locator("#weights tr")
          .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent))),
      );

    for (const [target, largest] of [
      [0.05, 0.8],
      [0.1, 0.8],
      [0.09, 0.5],
    ]) {
      expect(await move({ "Most holdings": 2, "Target return": target, "Largest weight": largest })).toMatch(
        /^Optimal\. The weights were checked/,
      );
      const { variance, weights } = bestPair(target, largest);
      expect(await page.textContent("#volatility")).toBe(percent(Math.sqrt(variance), 2));
      expect(await rows()).toEqual(
        Object.fromEntries(Object.entries(weights).map(([name, weight]) => [name, percent(weight, 1)])),
      );
    }

    const dots = await page.locator("circle.limited title").allTextContents();
    expect(dots.length).toBeGreaterThan(3);
    for (const dot of dots) {
      const [reached, volatility] = dot.match(/[\d.]+%/g);
      // Halves of two returns have five decimals, and the page shows four.
      const { variance } = bestPair(Number.parseFloat(reached) / 100 - 0.00006, 0.5);
      expect(volatility).toBe(percent(Math.sqrt(variance), 2));
    }
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

    expect(await move({ "Target return": 0.115 })).toMatch(/^No portfolio reaches this return/);
    expect(await move({ "Largest weight": 0.4 })).toMatch(/^No portfolio can invest all the money/);
    expect([await rows(), await page.locator("circle.chosen, circle.limited").count()]).toEqual([{}, 0]);
  });

  test("the module loads unbundled, and reads, writes and solves on the main thread as in Node", async (context) => {
    const { expect } = context;
    const page = await open(context, "plain.html");
    expect(await page.evaluate(() => [crossOriginIsolated, typeof SharedArrayBuffer])).toEqual([
      false,
      "undefined",
    ]);

    const example = (name: string) => readFileSync(inRepository(`examples/${name}`));
    const { model } = node.parseModel(example("portfolio.lp"), "lp");
    const accented = samples.PLAIN_LP.replaceAll("y", "café\u0080");
    const inputs: [string, string | Buffer][] = [
      ...["lp", "mps", "qplib", "json", "nl"].map((format) => [format, node.formatModel(model, format)]),
      ["lp", example("dispatch.lp")],
      ["mps", example("lattice.mps")],
      ["json", samples.PACKED_JSON],
      ["cbf", samples.CONIC_CBF],
      ["sdpa", samples.SDPA],
      ["lp", Buffer.from(accented)],
    ];
    const run = ([format, content], library = globalThis.conifer) => {
      const { model } = library.parseModel(
        Array.isArray(content) ? Uint8Array.from(content).buffer : content,
        format,
      );
      const { status, objective, certificateText } = new library.Solver(model, {
        certify: true,
        gap: 0,
      }).solve();
      const isAccepted = certificateText && library.verifyCertificate(model, certificateText).accepted;
      return { text: library.formatModel(model, "json"), status, objective, isAccepted };
    };
    for (const [format, content] of inputs) {
      const input = [format, typeof content === "string" ? content : [...content]];
      const expected = run(input, node);
      expect(expected, format).toMatchObject({ status: "optimal", isAccepted: true });
      expect(await page.evaluate(run, input), format).toEqual({
        ...expected,
        objective: expect.closeTo(expected.objective, 6),
      });
    }

    const faultOf = (text?: string) =>
      page.evaluate((text) => {
        try {
          conifer.parseModel(text ?? new File(["{}"], "model.json"), "json");
        } catch (error) {
          return error instanceof conifer.InputError && error.message;
        }
      }, text);
    expect(await faultOf()).toMatch(/await its arrayBuffer/);
    expect(await faultOf(samples.PACKED_JSON.replace('"int32":"', '"int32":"?'))).toMatch(/expected base64/);
  });
});
