// Compiles the WebAssembly modules. Paths are from the root of the repository, which must be the working directory.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { withChecks } from "./checks.mjs";
import { filesIn, whenChanged } from "./stamps.mjs";

const ALLOCATOR = ["src/linalg/assembly/heap.ts", "src/linalg/assembly/shadow.ts"];
const IMPORTED = ["--importMemory"];
const SHARED = [...IMPORTED, "--sharedMemory", "--maximumMemory", "65536", "--enable", "threads"];

/** @type {Record<string, { folder: string, index?: string, flags: string[] }>} */
export const MODULES = {
  simd: { folder: "src/linalg/kernels", flags: IMPORTED },
  factors: { folder: "src/linalg/factors", flags: [...IMPORTED, "--disableWarning", "235"] },
  barrier: { folder: "src/oracles/barrier", flags: IMPORTED },
  levels: { folder: "src/presolve/perspective-levels", flags: IMPORTED },
  sweeps: { folder: "src/specialised/leaps", flags: IMPORTED },
  enumeration: { folder: "src/specialised/fast-qpa", flags: IMPORTED },
  pivoting: {
    folder: "src/oracles/pivoting",
    index: "src/core/assembly/active-set/index.ts",
    flags: IMPORTED,
  },
  propagation: { folder: "src/search", index: "src/core/assembly/domain/index.ts", flags: SHARED },
  separators: { folder: "src/search/cuts", index: "src/core/assembly/cuts/index.ts", flags: IMPORTED },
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

/** The files with all that they import. @param {string[]} entries */
function withImports(entries) {
  const files = new Set(entries);
  for (const file of files) {
    for (const [, name] of readFileSync(file, "utf8").matchAll(/\bfrom "(\.[^"]+)"/g))
      files.add(`${posix.join(file, "..", name)}.ts`);
  }
  return [...files];
}

/** @param {string[]} entries @param {keyof BUILDS} build @param {string[]} flags @returns {Promise<Buffer>} */
export async function compile(entries, build, flags = []) {
  // One process for all the modules, since the compiler takes longer to warm up than to run.
  const { main } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await main(
    [...entries, ...COMMON, ...BUILDS[build], ...flags, "-o", "out.wasm"],
    {
      transforms: build === "checked" ? [InlineAccessors] : [],
      readFile(file) {
        if (!existsSync(file)) return null;
        const source = readFileSync(file, "utf8");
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

/**
 * Compiles a module's `assembly` folder, if it has changed, into a TypeScript file that holds it as text, and returns
 * that file. Its exports are those of index.ts, or without one those of every file.
 * @param {string} name @param {keyof BUILDS} build
 */
export async function assemble(name, build) {
  const { folder, flags, index = `${folder}/assembly/index.ts` } = MODULES[name];
  const output = `${folder}/generated/${name}${build === "checked" ? ".checked" : ""}`;
  const entries = existsSync(index) ? [index] : filesIn(`${folder}/assembly`, ".ts");
  const sources = [...withImports(entries), "scripts/assemble.mjs", "scripts/checks.mjs"];
  await whenChanged(sources, `${output}.sha256`, async () => {
    const binary = await compile(entries, build, flags);
    writeFileSync(`${output}.wasm`, binary);
    writeFileSync(`${output}.ts`, `export const ${name}Base64: string = "${binary.toString("base64")}";\n`);
  });
  return `${output}.ts`;
}
