// Compiles the WebAssembly kernels and the protobuf schemas, each only when its sources have changed.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} script @param {string[]} args */
function run(script, args) {
  execFileSync(process.execPath, [`node_modules/${script}`, ...args], { stdio: ["ignore", 2, 2] });
}

/** @param {string} folder @param {string} extension @param {string} output @param {(sources: string[]) => void} compile */
function generate(folder, extension, output, compile) {
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  const sources = names.filter((name) => name.endsWith(extension)).map((name) => `${folder}/${name}`);
  if (sources.length === 0) return;
  const hash = createHash("sha256");
  for (const file of [...sources, "scripts/generate.mjs"]) hash.update(readFileSync(file));
  const digest = hash.digest("hex");
  const stamp = `${output}/sources.sha256`;
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  mkdirSync(output, { recursive: true });
  compile(sources);
  writeFileSync(stamp, digest);
}

/**
 * Compiles `folder`/assembly into a TypeScript file that holds the module as text.
 * @param {string} folder @param {string} name @param {string[]} extraFlags
 */
function assemble(folder, name, extraFlags) {
  const output = `${folder}/generated`;
  generate(`${folder}/assembly`, ".ts", output, (sources) => {
    const flags = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", ...extraFlags];
    run("assemblyscript/bin/asc.js", [...sources, ...flags, "--outFile", `${output}/${name}.wasm`]);
    const base64 = readFileSync(`${output}/${name}.wasm`).toString("base64");
    writeFileSync(`${output}/${name}.ts`, `export const ${name}Base64: string = "${base64}";\n`);
  });
}

assemble("src/linalg/kernels", "simd", ["--importMemory"]);
assemble("src/linalg/factors", "factors", ["--importMemory", "--disableWarning", "235"]);
assemble("src/oracles/barrier", "barrier", ["--importMemory"]);
assemble("src/presolve/perspective-levels", "levels", ["--importMemory"]);
assemble("src/search/fast-qpa", "enumeration", []);

const messages = "proto/generated";
generate("proto", ".proto", messages, (sources) => {
  const unused = ["create", "verify", "convert", "delimited", "service", "typeurl"].map((x) => `--no-${x}`);
  const target = ["--target", "static-module", "--wrap", "es6", "--force-number"];
  run("protobufjs-cli/bin/pbjs", [...target, ...unused, "--out", `${messages}/messages.js`, ...sources]);
  run("protobufjs-cli/bin/pbts", ["--out", `${messages}/messages.d.ts`, `${messages}/messages.js`]);
});
