/** The sections that list variables. */
const LISTS = ["general", "integer", "binary", "semi", "semi-integer"] as const;
export type ListName = (typeof LISTS)[number];

export type SectionName =
  ListName | "min" | "max" | "rows" | "lazy" | "cuts" | "bounds" | "sets" | "end" | "unsupported";

export function isList(section: SectionName | undefined): section is ListName {
  return LISTS.includes(section as ListName);
}

/** Longer spellings come before their own beginnings. A hyphen is a token of its own, unless words are kept whole. */
const SPELLINGS: readonly (readonly [SectionName, string])[] = [
  ["unsupported", "general constraints|general constraint|gencons|genconstrs|pwlobj|pwl|scenario"],
  ["unsupported", "free|partial integers|partial integer|p.i."],
  ["min", "minimize|minimise|minimum|min"],
  ["max", "maximize|maximise|maximum|max"],
  ["rows", "subject to|such that|st|s.t.|st.|s.t"],
  ["lazy", "lazy constraints|delayed rows"],
  ["cuts", "user cuts|model cuts"],
  ["bounds", "bounds|bound"],
  ["general", "generals|general|gens|gen"],
  ["integer", "integers|integer|ints|int"],
  ["binary", "binaries|binary|bins|bin"],
  [
    "semi-integer",
    "semi - integers|semi - integer|semi-integers|semi-integer|semi integers|semi integer|s.i.",
  ],
  ["semi", "semi - continuous|semi-continuous|semi continuous|semicontinuous|semis|semi|s.c."],
  ["sets", "sos"],
  ["end", "end"],
];

export interface SectionHeader {
  readonly section: SectionName;
  readonly words: readonly string[];
}

/** The headers that begin with each word, in lower case. */
export const HEADERS = new Map<string, SectionHeader[]>();
for (const [section, spellings] of SPELLINGS) {
  for (const spelling of spellings.split("|")) {
    const words = spelling.split(" ");
    HEADERS.set(words[0], [...(HEADERS.get(words[0]) ?? []), { section, words }]);
  }
}

/** The section that a line opens, if it holds nothing else. */
export function sectionOfLine(line: string): SectionName | undefined {
  if (line.length > 80) return undefined;
  const found = line.trim().toLowerCase().split(/\s+/);
  return HEADERS.get(found[0])?.find(({ words }) => words.join(" ") === found.join(" "))?.section;
}

export function isInfinityWord(name: string): boolean {
  return (name.length === 3 || name.length === 8) && /^inf(inity)?$/i.test(name);
}
