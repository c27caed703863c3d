// Compiles the WebAssembly kernels and the protobuf schemas, each only when its sources have changed.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { assemble, MODULES } from "./assemble.mjs";
import { filesIn, whenChanged } from "./stamps.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} script @param {string[]} args */
function run(script, args) {
  execFileSync(process.execPath, [`node_modules/${script}`, ...args], { stdio: ["ignore", 2, 2] });
}

for (const name in MODULES) await assemble(name, "release");

const messages = "proto/generated";
const schemas = filesIn("proto", ".proto");
await whenChanged([...schemas, "scripts/generate.mjs"], `${messages}/sources.sha256`, () => {
  const unused = ["create", "verify", "convert", "delimited", "service", "typeurl"].map((x) => `--no-${x}`);
  const target = ["--target", "static-module", "--wrap", "es6", "--force-number"];
  run("protobufjs-cli/bin/pbjs", [...target, ...unused, "--out", `${messages}/messages.js`, ...schemas]);
  run("protobufjs-cli/bin/pbts", ["--out", `${messages}/messages.d.ts`, `${messages}/messages.js`]);
});
