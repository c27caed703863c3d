// Compiles the WebAssembly kernels and the protobuf schemas, each only when its sources have changed.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} script @param {string[]} args */
function run(script, args) {
  execFileSync(process.execPath, [`node_modules/${script}`, ...args], { stdio: ["ignore", 2, 2] });
}

/** @param {string} folder @param {string} extension */
function filesIn(folder, extension) {
  const names = readdirSync(folder).filter((name) => name.endsWith(extension));
  return names.sort().map((name) => `${folder}/${name}`);
}

/** The files with all that they import. @param {string[]} entries */
function withImports(entries) {
  const files = new Set(entries);
  for (const file of files) {
    for (const [, name] of readFileSync(file, "utf8").matchAll(/\bfrom "(\.[^"]+)"/g))
      files.add(`${posix.join(file, "..", name)}.ts`);
  }
  return [...files];
}

/** @param {string[]} sources @param {string} output @param {() => unknown} compile */
async function generate(sources, output, compile) {
  const hash = createHash("sha256");
  for (const file of [...sources, "scripts/generate.mjs"]) hash.update(readFileSync(file));
  const digest = hash.digest("hex");
  const stamp = `${output}/sources.sha256`;
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  mkdirSync(output, { recursive: true });
  await compile();
  writeFileSync(stamp, digest);
}

/**
 * Compiles `folder`/assembly into a TypeScript file that holds the module as text. Its exports are those of index.ts,
 * or without one those of every file.
 * @param {string} folder @param {string} name @param {string[]} extraFlags
 */
function assemble(folder, name, extraFlags) {
  const output = `${folder}/generated`;
  const index = `${folder}/assembly/index.ts`;
  const entries = existsSync(index) ? [index] : filesIn(`${folder}/assembly`, ".ts");
  return generate(withImports(entries), output, async () => {
    // --debug only keeps the names of functions, for profiles and stack traces.
    const flags = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", "--debug", ...extraFlags];
    // One process for all the modules, since the compiler takes longer to warm up than to run.
    const { main } = await import("assemblyscript/asc");
    const { error, stderr } = await main([...entries, ...flags, "--outFile", `${output}/${name}.wasm`]);
    process.stderr.write(stderr.toString());
    if (error) throw error;
    const base64 = readFileSync(`${output}/${name}.wasm`).toString("base64");
    writeFileSync(`${output}/${name}.ts`, `export const ${name}Base64: string = "${base64}";\n`);
  });
}

await assemble("src/linalg/kernels", "simd", ["--importMemory"]);
await assemble("src/linalg/factors", "factors", ["--importMemory", "--disableWarning", "235"]);
await assemble("src/oracles/barrier", "barrier", ["--importMemory"]);
await assemble("src/presolve/perspective-levels", "levels", ["--importMemory"]);
await assemble("src/search/leaps", "sweeps", ["--importMemory"]);
await assemble("src/search/fast-qpa", "enumeration", []);
// These three allocate for themselves.
const allocating = ["--importMemory", "--uncheckedBehavior", "always", "--use", "abort="];
const shared = ["--sharedMemory", "--maximumMemory", "65536", "--enable", "threads"];
await assemble("src/oracles/pivoting", "pivoting", allocating);
await assemble("src/search", "propagation", [...allocating, ...shared]);
await assemble("src/search/cuts", "separators", allocating);

const messages = "proto/generated";
const schemas = filesIn("proto", ".proto");
await generate(schemas, messages, () => {
  const unused = ["create", "verify", "convert", "delimited", "service", "typeurl"].map((x) => `--no-${x}`);
  const target = ["--target", "static-module", "--wrap", "es6", "--force-number"];
  run("protobufjs-cli/bin/pbjs", [...target, ...unused, "--out", `${messages}/messages.js`, ...schemas]);
  run("protobufjs-cli/bin/pbts", ["--out", `${messages}/messages.d.ts`, `${messages}/messages.js`]);
});
