// Writes the TypeScript side of a module from what the compiler found in it.
import { CommonFlags, Enum, FunctionPrototype, Global, SourceKind } from "assemblyscript";

/** @param {string} name */
const capitalised = (name) => name[0].toUpperCase() + name.slice(1);
/** @param {string} name */
const dashed = (name) => name.replace(/(?<=.)[A-Z]/g, "-$&").toLowerCase();

/** The module's exports and imports, the enums that it returns, and a class for each kind of handle. */
export function bindingsOf(program, moduleName) {
  const name = capitalised(moduleName);
  const exported = [...program.filesByName.values()]
    .filter((file) => file.source.sourceKind === SourceKind.UserEntry)
    .flatMap((file) => [...(file.exports ?? [])]);
  const functions = exported
    .filter(([, element]) => element instanceof FunctionPrototype)
    .map(([key, prototype]) => describe(key, [...prototype.instances.values()][0]));
  const variables = exported.filter(([, element]) => element instanceof Global);
  const enums = new Set([
    ...exported.map(([, element]) => element).filter((element) => element instanceof Enum),
    ...functions.flatMap(({ resultEnum }) => resultEnum ?? []),
  ]);
  const methods = functions.filter(({ key }) => key.includes("$"));
  return [
    ...(methods.length > 0 ? ['import { Handle, type Owner } from "../handle.ts";'] : []),
    ...Array.from(enums, enumOf),
    `export interface ${name}Exports {`,
    ...functions.map((described) => `  ${rawSignature(described)};`),
    ...variables.map(([key]) => `  readonly ${key}: { value: number };`),
    "}",
    ...importsOf(program, name),
    ...handlesOf(methods, `${name}Exports`),
    "",
  ].join("\n");
}

function describe(key, instance) {
  const { signature, prototype } = instance;
  const declared = prototype.lookup(prototype.functionTypeNode.returnType.name.identifier.text, true);
  return {
    key,
    parameters: signature.parameterTypes.map((type, k) => ({ name: instance.getParameterName(k), type })),
    result: signature.returnType,
    resultEnum: declared instanceof Enum ? declared : undefined,
  };
}

/** @returns {string} */
function plainType(type) {
  return { bool: "boolean", void: "void" }[type.toString()] ?? "number";
}

/** WebAssembly takes a boolean, and returns 0 or 1 for one. */
function rawSignature({ key, parameters, result }) {
  const list = parameters.map(({ name, type }) => `${name}: ${plainType(type)}`).join(", ");
  return `${key}(${list}): ${plainType(result) === "void" ? "void" : "number"}`;
}

/** An enum becomes the names of its members, written as in "cut-off". */
function enumOf({ name, members }) {
  const entries = [...members.values()].map((member, k) => {
    if (member.valueNode)
      throw new Error(`${name}.${member.name} crosses to TypeScript, so it may have no value`);
    return `${k}: "${dashed(member.name)}"`;
  });
  return `export const namesOf${name}: Record<number, ${name}> = { ${entries.join(", ")} };
export type ${name} = ${[...members.keys()].map((member) => `"${dashed(member)}"`).join(" | ")};`;
}

/** By the name of the file that declares them. */
function importsOf(program, name) {
  const files = new Map();
  for (const instance of program.instancesByName.values()) {
    const file = instance.file.source.simplePath;
    if (!instance.is(CommonFlags.ModuleImport) || file === "faults") continue;
    files.set(file, { ...files.get(file), [instance.name]: rawSignature(describe(instance.name, instance)) });
  }
  const lines = Array.from(files, ([file, all]) => `  "${file}": { ${Object.values(all).join("; ")} };`);
  return lines.length > 0 ? [`export interface ${name}Imports {`, ...lines, "}"] : [];
}

/** The functions that take a `Region` first stay functions, and the others become methods. */
function handlesOf(methods, exports) {
  const classOf = ({ parameters }) => parameters[0].type.getClass();
  const classes = new Set(methods.map(classOf).filter(({ name }) => name !== "Region"));
  const handleOf = (type) => (classes.has(type.getClass()) ? `${type.getClass().name}Handle` : undefined);
  const write = ({ key, parameters, result, resultEnum }, self) => {
    const owner = self === "this" ? "this.owner" : self;
    const rest = parameters.slice(1);
    const declared = rest.map(({ name, type }) => `${name}: ${handleOf(type) ?? plainType(type)}`);
    if (self !== "this") declared.unshift(`${self}: Owner<${exports}>`);
    const passed = rest.map(({ name, type }) => (handleOf(type) ? `${name}.addressFor(${owner})` : name));
    let value = `${owner}.exports.${key}(${[`${self}.address`, ...passed].join(", ")})`;
    if (handleOf(result)) value = `new ${handleOf(result)}(${owner}, ${value})`;
    else if (resultEnum) value = `namesOf${resultEnum.name}[${value}]`;
    else if (plainType(result) === "boolean") value += " !== 0";
    return `${key.split("$")[1]}(${declared.join(", ")}) { return ${value}; }`;
  };
  const depth = (kind) => (kind.base ? 1 + depth(kind.base) : 0);
  return [
    ...[...classes]
      .sort((a, b) => depth(a) - depth(b))
      .flatMap((kind) => [
        `export class ${kind.name}Handle extends ${(kind.base && handleOf(kind.base.type)) ?? `Handle<${exports}>`} {`,
        ...methods.filter((method) => classOf(method) === kind).map((method) => `  ${write(method, "this")}`),
        "}",
      ]),
    ...methods
      .filter((method) => !classes.has(classOf(method)))
      .map((method) => `export function ${write(method, method.parameters[0].name)}`),
  ];
}
