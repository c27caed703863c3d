// Bundles the entry points into dist/, or into the folder given. Start-up is most of a small solve, so each is one
// CommonJS file that includes the libraries on that path: Node's module loaders cost more than the code that they load.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { compileFunction, Script } from "node:vm";
import { build } from "esbuild";
import { CLUSTER_LIBRARIES } from "./libraries.mjs";

const output = process.argv[2] ? resolve(process.argv[2]) : "dist";
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const PRECOMPILED = ["threads", "program", "thread", "session-thread"];
const require = createRequire(import.meta.url);
const piscina = dirname(require.resolve("piscina"));

const entryPoints = {
  conifer: "cli/main.ts",
  program: "cli/program.ts",
  index: "api/index.ts",
  "solve-process": "api/solve-process.ts",
  threads: "worker/threads.ts",
  thread: "worker/thread.ts",
  "explaining-program": "cli/explaining-program.ts",
  "session-thread": "cli/session/thread.ts",
  "upload-thread": "coordinator/http/upload-thread.ts",
  // Piscina starts its threads from the file of this name beside it.
  worker: join(piscina, "worker.js"),
};

/** No message has a 64-bit integer, and protobufjs does without this library, which is slow to load. */
const withoutLong = {
  name: "without-long",
  /** @param {import("esbuild").PluginBuild} plugin */
  setup(plugin) {
    plugin.onResolve({ filter: /^long$/ }, ({ path }) => ({ path, namespace: "absent" }));
    plugin.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = null;" }));
  },
};

/** Bundles of their own, so that `solve` starts its first thread at once, and only that thread loads the solver. */
const loadedApart = {
  name: "loaded-apart",
  /** @param {import("esbuild").PluginBuild} plugin */
  setup(plugin) {
    plugin.onResolve(
      { filter: /\/(threads|program|explaining-program)\.ts$/ },
      ({ path, kind, resolveDir, importer }) => {
        const name = basename(path, ".ts");
        const isEntry = join(resolveDir, path) === resolve(entryPoints[name]);
        // An error or a model must not pass between two copies of its class.
        const isIncluded = kind === "entry-point" || importer === resolve(entryPoints["explaining-program"]);
        return isEntry && !isIncluded ? { path: `./${name}.js`, external: true } : undefined;
      },
    );
  },
};

/** Leaves the registries, and so every oracle, out of a bundle that only checks names. */
const evaluatedNames = {
  name: "evaluated-names",
  /** @param {import("esbuild").PluginBuild} plugin */
  setup(plugin) {
    plugin.onLoad({ filter: /[/\\]oracles[/\\]names\.ts$/ }, async ({ path }) => {
      const names = await build({
        entryPoints: [path],
        write: false,
        bundle: true,
        format: "cjs",
        platform: "node",
      });
      const module = { exports: {} };
      compileFunction(names.outputFiles[0].text, ["module", "require"])(module, require);
      return { contents: JSON.stringify(module.exports), loader: "json" };
    });
  },
};

const { outputFiles } = await build({
  entryPoints,
  outdir: "dist",
  write: false,
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  // Names stay, for stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  external: ["@napi-rs/nice", ...CLUSTER_LIBRARIES],
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: '"use strict"; const bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
  plugins: [withoutLong, loadedApart, evaluatedNames],
  logLevel: "warning",
});

/** @param {string} name */
const licenceOf = (name) =>
  `/*! Includes ${name}.\n${readFileSync(join(dirname(require.resolve(`${name}/package.json`)), "LICENSE"), "utf8")}*/`;

const dashboard = await build({
  entryPoints: ["index.html", "icon.svg", "app.tsx", "app.css"].map(
    (name) => `coordinator/dashboard/${name}`,
  ),
  outdir: "dist/dashboard",
  write: false,
  bundle: true,
  minify: true,
  target: "es2022",
  loader: { ".html": "copy", ".svg": "copy" },
  banner: { js: ["uplot", "preact", "papaparse"].map(licenceOf).join("\n") },
  logLevel: "warning",
});

/** One ES module that imports nothing, so that it loads as it is and no bundler needs configuring. */
const browser = await build({
  entryPoints: ["api/browser.ts"],
  write: false,
  bundle: true,
  format: "esm",
  platform: "browser",
  target: "es2023",
  minify: true,
  lineLimit: 200,
  banner: { js: licenceOf("fraction.js") },
  logLevel: "warning",
});

/** Replaces the file whole, since a running cluster may start a thread from it at any moment.
 * @param {string} name @param {string | Uint8Array} contents */
function publish(name, contents) {
  const draft = `${output}/${name}.${process.pid}`;
  writeFileSync(draft, contents, { mode: name === "conifer.js" ? 0o755 : 0o644 });
  renameSync(draft, `${output}/${name}`);
}

/** Compiles every function now instead of on its first call. @param {string} source */
function bytecodeOf(source) {
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  // The bytecode is stamped with the flags, which must be those of the process that loads it.
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

mkdirSync(`${output}/dashboard`, { recursive: true });
for (const { path, contents } of dashboard.outputFiles) publish(`dashboard/${basename(path)}`, contents);
publish("browser.mjs", browser.outputFiles[0].contents);
for (const name of readdirSync(output))
  if (name.endsWith(".bytecode")) rmSync(`${output}/${name}`, { force: true });
publish("package.json", '{ "type": "commonjs" }\n');
for (const { path, text } of outputFiles) {
  const name = basename(path, ".js");
  if (!PRECOMPILED.includes(name)) {
    publish(`${name}.js`, name === "conifer" ? `#!/usr/bin/env node\n${text}` : text);
    continue;
  }
  const bytecode = `${name}.${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
  const source = `(function (module, require, __filename, __dirname) {${text}})\n// ${bytecode}`;
  publish(`${bytecode}.${process.version}-${process.platform}-${process.arch}.bytecode`, bytecodeOf(source));
  publish(`${name}.bundle.js`, source);
  publish(`${name}.js`, readFileSync("scripts/launcher.cjs"));
}
