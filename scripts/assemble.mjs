// Compiles the WebAssembly modules. Paths are from the root of the repository, which must be the working directory.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { withChecks } from "./checks.mjs";
import { withHandles } from "./handles.mjs";
import { filesIn, whenChanged } from "./stamps.mjs";

const ALLOCATOR = [
  "src/linalg/assembly/heap.ts",
  "src/linalg/assembly/shadow.ts",
  "src/core/assembly/regions.ts",
];
const AREA = /^src\/core\/assembly\/[^/]+\/index\.ts$/;
const SCRIPTS = ["assemble", "bindings", "checks", "handles"].map((name) => `scripts/${name}.mjs`);
const IMPORTED = ["--importMemory", "--maximumMemory", "65536"];
const SHARED = [...IMPORTED, "--sharedMemory", "--enable", "threads"];

/** @type {Record<string, { folder: string, flags: string[] }>} */
export const MODULES = {
  factors: { folder: "src/linalg/factors", flags: [...IMPORTED, "--disableWarning", "235"] },
  interior: { folder: "src/oracles/interior-point", flags: IMPORTED },
  levels: { folder: "src/presolve/perspective-levels", flags: IMPORTED },
  sweeps: { folder: "src/specialised/leaps", flags: IMPORTED },
  learning: { folder: "src/specialised/sparse-learning", flags: [...IMPORTED, "--disableWarning", "112"] },
  enumeration: { folder: "src/specialised/fast-qpa", flags: IMPORTED },
  core: { folder: "src/core", flags: SHARED },
};

/** --debug only keeps the names of functions, for profiles and stack traces. */
const COMMON = [
  ...[
    "--runtime",
    "stub",
    "--use",
    "__new=src/linalg/assembly/heap/allocateObject",
    "--use",
    "abort=",
    "--memoryBase",
    "1024",
  ],
  ...["--uncheckedBehavior", "always", "--enable", "simd", "--debug"],
];
const BUILDS = { release: ["-O3", "--noAssert"], checked: [] };

/**
 * All the optimisation that the checked build gets, so that it compiles quickly and its functions keep their names.
 * Every use of a field would otherwise be a call.
 */
class InlineAccessors {
  afterCompile(module) {
    this.binaryen.setOneCallerInlineMaxSize(0);
    this.binaryen.setAlwaysInlineMaxSize(12);
    module.runPasses(["inlining", "coalesce-locals"]);
  }
}

/** A file that TypeScript runs too names its imports with an extension, which the compiler would add again. */
function sourceOf(/** @type {string} */ file) {
  return readFileSync(file, "utf8").replace(/(\bfrom "\.[^"]+)\.ts"/g, '$1"');
}

/** The files with all that they import. @param {string[]} entries */
function withImports(entries) {
  const files = new Set(entries);
  for (const file of files) {
    for (const [, name] of sourceOf(file).matchAll(/\bfrom "(\.[^"]+)"/g))
      files.add(`${posix.join(file, "..", name)}.ts`);
  }
  return [...files];
}

/** @param {string[]} entries @param {keyof BUILDS} build @param {string[]} flags @returns {Promise<Buffer>} */
export async function compile(entries, build, flags = [], transforms = []) {
  // One process for all the modules, since the compiler takes longer to warm up than to run.
  const { main } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await main(
    [...entries, ...COMMON, ...BUILDS[build], ...flags, "-o", "out.wasm"],
    {
      transforms: build === "checked" ? [InlineAccessors, ...transforms] : transforms,
      readFile(file) {
        if (!existsSync(file)) return null;
        const written = sourceOf(file);
        const source = AREA.test(file) ? withHandles(written, file) : written;
        return build === "checked" && !ALLOCATOR.includes(file) ? withChecks(source, file) : source;
      },
      writeFile(_, contents) {
        binary = Buffer.from(contents);
      },
    },
  );
  process.stderr.write(stderr.toString());
  if (error) throw error;
  return binary;
}

/** The files of a module's `assembly` folder, and the index.ts of each folder in it. @param {string} folder */
function entriesIn(folder) {
  const areas = readdirSync(folder).map((name) => `${folder}/${name}/index.ts`);
  return [...filesIn(folder, ".ts"), ...areas.filter(existsSync).sort()];
}

/**
 * Compiles a module, if it has changed, into a TypeScript file that holds it as text with its bindings, and returns
 * that file.
 * @param {string} name @param {keyof BUILDS} build
 */
export async function assemble(name, build) {
  const { folder, flags } = MODULES[name];
  const output = `${folder}/generated/${name}${build === "checked" ? ".checked" : ""}`;
  const entries = entriesIn(`${folder}/assembly`);
  await whenChanged([...withImports(entries), ...SCRIPTS], `${output}.sha256`, async () => {
    const { bindingsOf } = await import("./bindings.mjs");
    let bindings;
    class Bind {
      afterCompile() {
        bindings = bindingsOf(this.program, name);
      }
    }
    const binary = await compile(entries, build, flags, [Bind]);
    const text = `export const ${name}Base64: string = "${binary.toString("base64")}";\n`;
    writeFileSync(`${output}.wasm`, binary);
    writeFileSync(`${output}.ts`, bindings + text);
  });
  return `${output}.ts`;
}
