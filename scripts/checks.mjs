// Rewrites AssemblyScript for the checked build, so that the sources keep their plain loads and stores. The checks
// are in src/linalg/assembly/shadow.ts. Lines keep their numbers.

const CALL = /(?<![.\w])(?:(?:load|store)<\w+>|v128\.(?:load|store)\w*|memory\.(?:copy|fill)|assert)\(/g;
/** An address is written as its array's, plus any offset. */
const ARRAY = /^\s*[\w.]+(?=\s*(\+|$))/;

/** @param {string} source @param {string} file */
export function withChecks(source, file) {
  let text = source;
  // From the end, so that a call is rewritten after those in its arguments, and the earlier places hold.
  for (const { 0: opening, index } of [...source.matchAll(CALL)].reverse()) {
    const line = source.slice(0, index).split("\n").length;
    const { parts, end } = argumentsFrom(text, index + opening.length);
    const call = checkedCall(opening.slice(0, -1), parts, line, (address) => {
      const array = ARRAY.exec(address)?.[0].trim();
      if (!array) throw new Error(`${file}:${line}: write this address as an array's name plus an offset`);
      return `${array}, ${address}`;
    });
    text = text.slice(0, index) + call + text.slice(end);
  }
  return text;
}

/** @param {string} name @param {string[]} parts @param {number} line @param {(address: string) => string} inArray */
function checkedCall(name, parts, line, inArray) {
  const [address, value, size] = parts;
  if (name === "assert") return `Checked.assertion(${parts[0]}, ${line})`;
  if (name.startsWith("memory.")) {
    const span = (/** @type {string} */ start) => `Checked.span(${inArray(start)}, ${size})`;
    return `${name}(${span(address)}, ${name === "memory.copy" ? span(value) : value}, ${size})`;
  }
  const isStore = name.includes("store");
  const place = `${inArray(address)} + ${parts[isStore ? 2 : 1] ?? 0}`;
  const isPair = name === "v128.load" || name === "v128.store";
  const checked = isPair ? `Checked.span(${place}, 16)` : `Checked.entry(${place})`;
  return isStore ? `${name}(${checked}, ${value})` : `${name}(${checked})`;
}

/** The arguments of a call, and the place after its closing parenthesis. @param {string} text @param {number} start */
function argumentsFrom(text, start) {
  const parts = [""];
  let end = start;
  for (let depth = 0; depth > 0 || text[end] !== ")"; end++) {
    if (text[end] === "(") depth++;
    if (text[end] === ")") depth--;
    if (text[end] === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += text[end];
  }
  // After a trailing comma there is only the line break.
  const [last] = parts.splice(-1);
  if (last.trim()) parts.push(last);
  else parts[parts.length - 1] += last;
  return { parts, end: end + 1 };
}
