import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A folder imports only from its own line and those below. */
const LAYERS = [
  ["cli"],
  ["api"],
  ["coordinator"],
  ["worker"],
  ["proto"],
  ["src/proof"],
  ["src/analysis"],
  ["src/strategies", "src/named/strategies", "src/constraints"],
  ["src/search", "src/specialised", "src/named/heuristics"],
  ["src/exact"],
  ["src/presolve"],
  ["src/oracles", "src/named/oracles"],
  ["src/core"],
  ["src/transport"],
  ["src/formats"],
  ["src/verify"],
  ["src/linalg", "src/model"],
  ["src/rational"],
];
const root = new URL("../../", import.meta.url);
const folderOf = (path) => /^(src\/(named\/)?)?[^/]+/.exec(path)[0];
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

const imports = ["cli", "api", "coordinator", "worker", "proto", "src"].flatMap((top) =>
  readdirSync(new URL(top, root), { recursive: true })
    .map((name) => `${top}/${name.replaceAll("\\", "/")}`)
    .filter((file) => file.endsWith(".ts") && !file.includes("/generated/"))
    .flatMap((file) =>
      Array.from(
        readFileSync(new URL(file, root), "utf8").matchAll(/(?:\bfrom |\bimport\()"([^"]+)"/g),
        ([, name]) => ({
          file,
          from: folderOf(file),
          to: name.startsWith(".") ? folderOf(posix.join(file, "..", name)) : name,
        }),
      ),
    ),
);
const found = (isFault) => imports.filter(isFault).map(({ file, to }) => `${file} imports ${to}`);

test("every folder has a layer, and imports point down", () => {
  expect(imports.length).toBeGreaterThan(1000);
  expect(
    found(({ from, to }) => layerOf(from) < 0 || (layerOf(to) >= 0 && layerOf(to) < layerOf(from))),
  ).toEqual([]);
  expect(found(({ to }) => ["bench", "test", "scripts"].includes(to))).toEqual([]);
});

test("the coordinator and the workers meet only through messages", () => {
  expect(found(({ from, to }) => from === "coordinator" && to === "worker")).toEqual([]);
});

test("the checker imports nothing of the search", () => {
  const allowed = ["src/verify", "src/model", "src/rational"];
  expect(found(({ from, to }) => from === "src/verify" && layerOf(to) >= 0 && !allowed.includes(to))).toEqual(
    [],
  );
});

test("only the transport knows NATS, and the numerical code knows no threads or files", () => {
  expect(found(({ from, to }) => to === "nats" && from !== "src/transport")).toEqual([]);
  const isNumerical = (from) => from.startsWith("src/") && !["src/transport", "src/formats"].includes(from);
  const isOutside = (to) => /^(node:(fs|worker_threads|child_process|net)|piscina|src\/transport)/.test(to);
  expect(found(({ from, to }) => isNumerical(from) && isOutside(to))).toEqual([]);
});
