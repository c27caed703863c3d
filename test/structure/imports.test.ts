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

const sources = new Map(
  ["cli", "api", "coordinator", "worker", "proto", "src"]
    .flatMap((top) =>
      readdirSync(new URL(top, root), { recursive: true }).map(
        (name) => `${top}/${name.replaceAll("\\", "/")}`,
      ),
    )
    .filter((file) => /\.tsx?$/.test(file) && !file.includes("/generated/"))
    .map((file) => [file, readFileSync(new URL(file, root), "utf8")]),
);
/** AssemblyScript leaves out the extension. */
const pathOf = (file, name) => posix.join(file, "..", posix.extname(name) ? name : `${name}.ts`);

const imports = [...sources].flatMap(([file, text]) =>
  Array.from(text.matchAll(/(?:\bfrom |\bimport[ (])"([^"]+)"/g), ([, name]) => {
    const path = name.startsWith(".") ? pathOf(file, name) : undefined;
    return { file, path, from: folderOf(file), to: path ? folderOf(path) : name };
  }),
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

test("only registries import the named methods", () => {
  const entering = imports.filter(
    ({ from, to }) => to.startsWith("src/named/") && !from.startsWith("src/named/"),
  );
  expect(entering.length).toBeGreaterThan(0);
  const throughRegistry = ({ file, path }) => [file, path].some((end) => end.endsWith("/registry.ts"));
  expect(
    entering.filter((each) => !throughRegistry(each)).map(({ file, path }) => `${file} imports ${path}`),
  ).toEqual([]);
});

/** A circle for each import that closes one. */
function circlesOf(edges) {
  const targets = new Map();
  for (const { file, path } of edges) targets.set(file, [...(targets.get(file) ?? []), path]);
  const seen = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return [[...trail.slice(trail.indexOf(file)), file].join(" → ")];
    if (seen.has(file)) return [];
    seen.add(file);
    return (targets.get(file) ?? []).flatMap((next) => visit(next, [...trail, file]));
  };
  return [...targets.keys()].flatMap((file) => visit(file, []));
}

test("no files import each other in a circle, even for types", () => {
  expect(circlesOf(["ab", "bc", "ac", "cd", "db"].map(([file, path]) => ({ file, path })))).toEqual([
    "b → c → d → b",
  ]);
  const within = imports.filter(({ path }) => path && !/\/generated\/|\.json$/.test(path));
  expect(within.filter(({ path }) => !sources.has(path))).toEqual([]);
  expect(circlesOf(within)).toEqual([]);
});

test("no two exported classes or types in src/ have one name", () => {
  const homes = new Map();
  for (const [file, text] of sources) {
    if (!file.startsWith("src/")) continue;
    for (const [, name] of text.matchAll(
      /^export (?:abstract |const )?(?:class|interface|type|enum) (\w+)/gm,
    ))
      homes.set(name, new Set(homes.get(name)).add(file));
  }
  expect(homes.size).toBeGreaterThan(300);
  expect([...homes].filter(([, files]) => files.size > 1)).toEqual([]);
});
