// Rewrites the index.ts of each area of the core as it is compiled. Lines keep their numbers.

const EXPORT = /^export function (\w+)\(([^)]*)\): ([^{]+) \{/gm;

/**
 * An export takes an object first, or the `Region` in which it makes one. It gets a wrapper named `Class$function`,
 * so that areas may use the same names, which runs it in that object's region.
 * @param {string} source @param {string} file
 */
export function withHandles(source, file) {
  const wrappers = Array.from(source.matchAll(EXPORT), ([, name, parameters, result]) => {
    const [, first, type] = /^\s*(\w+): ([A-Z]\w*)/.exec(parameters) ?? [];
    if (!first) throw new Error(`${file}: ${name} must take an object first, or a Region to make one in`);
    const call = `${name}(${Array.from(parameters.matchAll(/(\w+):/g), ([, parameter]) => parameter)})`;
    const [run, end] = result === "void" ? [call, ""] : [`const $result = ${call}`, "return $result;"];
    return `export function ${type}$${name}(${parameters}): ${result} {
      const $outer = $enter(changetype<usize>(${first})); ${run}; $leave($outer); ${end}
    }`;
  });
  const body = source.replace(EXPORT, (heading) => heading.slice("export ".length));
  if (/^export /m.test(body)) throw new Error(`${file}: it may export only functions that it declares`);
  const heap = 'import { enter as $enter, leave as $leave } from "../../../linalg/assembly/heap";';
  return [body, heap, ...wrappers].join("\n");
}
