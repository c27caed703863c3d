import { InputError } from "../model/errors.ts";
import { splitLastWord } from "./text/words.ts";

/** Another solver's solution file. `entries` gives its names and values as text, each with its line. */
interface Dialect {
  readonly opening: RegExp;
  read(text: string): { entries: Iterable<Entry>; omitsZeros: boolean };
}

export type Entry = readonly [name: string, value: string, line: number];

export const DIALECTS: readonly Dialect[] = [
  {
    opening: /^\s*(<\?xml|<CPLEXSolution)/,
    read: (text) => ({ entries: cplexEntries(text), omitsZeros: false }),
  },
  { opening: /^Model status\s*\n/, read: readHighs },
  {
    opening: /^NAME\b.*\n\s*[CSDR] +\S.* \S+\s*\n/,
    read: (text) => ({ entries: xpressEntries(text), omitsZeros: false }),
  },
];

const ENTITIES: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** CPLEX's .sol and .mst, which have one element a line. Of several solutions, the first is the incumbent. */
function* cplexEntries(text: string): Generator<Entry> {
  if (!text.includes("<CPLEXSolution")) throw new InputError("the file is XML, but no solution of CPLEX");
  for (const [k, line] of text.split("\n").entries()) {
    for (const [element] of line.matchAll(/<variable\s(?:[^"<>]|"[^"]*")*>?|<\/variables>/g)) {
      if (element === "</variables>") return;
      const [name, value] = ["name", "value"].map(
        (key) => new RegExp(`\\s${key}\\s*=\\s*"([^"]*)"`).exec(element)?.[1],
      );
      if (name === undefined || value === undefined)
        throw new InputError(`line ${k + 1}: expected a variable with a name and a value`);
      yield [name.replace(/&(lt|gt|amp|quot|apos);/g, (_, entity) => ENTITIES[entity]), value, k + 1];
    }
  }
  throw new InputError('the file ends before "</variables>": it may have been cut short');
}

/** HiGHS's raw style. In the sparse one, the count is negative and each line ends in the column's index. */
function readHighs(text: string): { entries: Entry[]; omitsZeros: boolean } {
  const lines = text.trimEnd().split("\n");
  const at = lines.findIndex((line) => /^# (Columns|Dual solution|Basis)/.test(line));
  const [, sparse, count] = /^# Columns (-?)(\d+)/.exec(lines[at] ?? "") ?? [];
  if (count === undefined) throw new InputError("the file says that there is no solution");
  const listed = lines.slice(at + 1, at + 1 + Number(count));
  if (listed.length < Number(count)) throw new InputError(`the file lacks some of its ${count} columns`);
  const entries = listed.map((line, k): Entry => {
    const entry = sparse ? splitLastWord(line.trim())[0] : line.trim();
    return [...splitLastWord(entry), at + k + 2];
  });
  return { entries, omitsZeros: sparse === "-" };
}

/** Xpress's .slx: "C name value" for a column. Other letters mark slacks, duals and reduced costs. */
function* xpressEntries(text: string): Generator<Entry> {
  for (const [k, whole] of text.split("\n").entries()) {
    const line = whole.trim();
    if (line === "ENDATA" || (k > 0 && line.startsWith("NAME"))) return;
    if (/^C\s/.test(line)) yield [...splitLastWord(line.slice(1).trim()), k + 1];
  }
  throw new InputError("the file ends without ENDATA: it may have been cut short");
}
