// The build copies this file to dist/NAME.js. It runs the bundle NAME.bundle.js from bytecode that was
// compiled at build time, which saves parsing it in every process and thread. Any other Node than the one that
// built it compiles as usual.
const { readFileSync } = require("node:fs");
const { Script } = require("node:vm");

const filename = __filename.replace(/js$/, "bundle.js");
// Twice as fast as reading with an encoding.
const source = readFileSync(filename).toString();
let cachedData;
try {
  // V8 matches bytecode to its source only by length, so the source's last line names its own.
  const name = source.slice(source.lastIndexOf("// ") + 3);
  // V8 would also accept that of another release of Node, or another platform, which has its version number.
  cachedData = readFileSync(
    `${__dirname}/${name}.${process.version}-${process.platform}-${process.arch}.bytecode`,
  );
} catch {}
new Script(source, { filename, cachedData }).runInThisContext()(module, require, __filename, __dirname);
