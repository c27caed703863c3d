import { textOf } from "#bytes";
import type { Warnings } from "../conventions.ts";
import { quote } from "../format.ts";
import { isInfinityWord, isList, type SectionName, sectionOfLine } from "./keywords.ts";

/**
 * Gurobi splits a file at its blanks, so that "ny-la" and "2a" are names. Other solvers split it at every operator.
 * A joined word is one that the two ways read differently. Labels are left out, since they are names either way.
 */
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+|d[-+]\d\d+|\/\d+)?`;
const NAME_PART = String.raw`[^\s\-+*^<>=:[\]\\]`;
const SUBSCRIPT = String.raw`\[[^\s*^\]]*\]`;
const JOINED = new RegExp(
  String.raw`(?<!\S)(?:(?=(${NUMBER}))\1[^\s:\\\]]|(?![\d/]|\.\d|semi-(?:continuous|integer))${NAME_PART}[^\s\-+*<>=:[\\]*[-+*<>=[])[^\s:\\]*(?![^\s\\])`,
  "gi",
);
/**
 * Every joined word shows one of these signs, which take half the time to rule out: an operator straight after
 * part of a name, or a word that begins as a number and is not a plain one.
 */
const SIGNS_OF_JOINING = [
  /[^\s\-+*<>=:[][-+*<>=[](?<!\s\d[\d.]*[eE][-+])/,
  /\s[\d.](?!(?:(?<=\d)\d*\.?)?\d*(?:[eE][-+]?\d+)?\s)|^[\d.]/,
];
const SUBSCRIPTED = new RegExp(`^(?!\\.?\\d)${NAME_PART}(?:${NAME_PART}|${SUBSCRIPT})*(?:\\^2)?$`);
const PIECE = new RegExp(`${NUMBER}|(${NAME_PART}(?:${NAME_PART}|${SUBSCRIPT})*)`, "gi");
const ENDS_IN_NUMBER = new RegExp(`(?:^|[\\s+-])${NUMBER}\\s+$`, "i");
const BOUND = /^(?:\S+\s+[<>=]+\s+)?([^\s<>=]+)(?:\s+[<>=]+\s+\S+|\s+free)?$/i;
const LONGEST_NAME = 1000;

const WRITERS = [
  ["gurobi", /\\\s*LP\s+format\W+for\s+model\s+browsing/i],
  ["scip", /\\\s*SCIP\s+STATISTICS/i],
  ["xpress", /\\\s*FICO\s+Xpress/i],
  ["pulp", /^\s*\\\* \S* \*\\\s+(?:Min|Max)imize\s+\S+:/],
] as const;

export type WritingProgram = (typeof WRITERS)[number][0];

/** The program that signed the file. `head` is its beginning. */
export function writerOf(head: string): WritingProgram | undefined {
  return WRITERS.find(([, signature]) => signature.test(head))?.[0];
}

interface Word {
  readonly text: string;
  readonly line: number;
}

function* joinedWords(text: string): Generator<RegExpMatchArray> {
  for (const match of text.matchAll(JOINED))
    if (match[0].length > LONGEST_NAME || !SUBSCRIPTED.test(match[0])) yield match;
}

function withoutComments(block: Uint8Array): string {
  return textOf(block).replace(/\\.*/g, "");
}

export function hasJoinedWord(block: Uint8Array): boolean {
  const text = withoutComments(block);
  return SIGNS_OF_JOINING.some((sign) => sign.test(text)) && !joinedWords(text).next().done;
}

/** The variables that a word would name if it were split at its operators; none if it would stay whole. */
export function piecesOf(word: string): string[] {
  if (word.length > LONGEST_NAME || joinedWords(word).next().done) return [];
  return [...word.matchAll(PIECE)].flatMap(([, name]) => (name && !isInfinityWord(name) ? name : []));
}

/** What the joined words of a file say about how it is meant. */
export class DialectEvidence {
  /** The first word that only Gurobi's way makes sense of: listed as a variable, bounded, or after a coefficient. */
  private listed: Word | undefined;
  private readonly placed = new Map<string, Word>();
  /** The first that makes sense either way. */
  private doubtful: Word | undefined;
  /** Whether the author plainly leaves out blanks, as in "x<=4" or "2x". */
  private isTight = false;

  constructor(
    private readonly blocks: readonly Uint8Array[],
    firstLine: number,
    firstSection: SectionName | undefined,
    private readonly writer: WritingProgram | undefined,
  ) {
    let line = firstLine;
    let section = firstSection;
    for (const block of blocks) {
      for (const text of withoutComments(block).split("\n").slice(0, -1)) {
        section = sectionOfLine(text) ?? section;
        for (const match of joinedWords(text))
          this.weigh({ text: match[0], line }, match.index ?? 0, text, section);
        line++;
      }
    }
  }

  /** Whether words are names whole. `isKnown` tells the names that came before these blocks. */
  keepsWords(isKnown: (name: string) => boolean, warnings: Warnings): boolean {
    const name = this.listed ?? this.placedName(isKnown);
    if (name) {
      const reading = "can only be a name, so words are split at blanks alone, as Gurobi splits them";
      warnings.add("joined", name.line, `${quote(name.text)} ${reading}`);
    } else if (this.doubtful && !this.isTight) {
      const reading =
        "is read as arithmetic, and Gurobi reads it as one name: put blanks in it, or rename it";
      warnings.add("joined", this.doubtful.line, `${quote(this.doubtful.text)} ${reading}`);
    }
    return name !== undefined;
  }

  private weigh(word: Word, at: number, line: string, section: SectionName | undefined): void {
    const { text } = word;
    const compares = /[<>=]/.test(text);
    const startsAsNumber = /^\.?\d/.test(text);
    if (isList(section) && !(compares && section.startsWith("semi"))) this.listed ??= word;
    else if (compares) this.isTight = true;
    else if (
      section === "bounds"
        ? BOUND.exec(line.trim())?.[1] === text
        : startsAsNumber && ENDS_IN_NUMBER.test(line.slice(Math.max(at - 40, 0), at))
    ) {
      if (!this.placed.has(text)) this.placed.set(text, word);
    } else if (startsAsNumber && this.writer !== "pulp") this.isTight = true;
    else if (!/[*^]/.test(text)) this.doubtful ??= word;
  }

  /** A word that occurs once, or is made of the model's variables, is more likely a slip, such as a row in Bounds. */
  private placedName(isKnown: (name: string) => boolean): Word | undefined {
    if (this.placed.size === 0) return undefined;
    const counts = new Map<string, number>();
    for (const block of this.blocks)
      for (const [word] of withoutComments(block).matchAll(/\S+/g))
        counts.set(word, (counts.get(word) ?? 0) + 1);
    const standsAlone = (name: string) => counts.has(name) || isKnown(name);
    return [...this.placed.values()].find(
      ({ text }) => (counts.get(text) ?? 0) > 1 && !piecesOf(text).every(standsAlone),
    );
  }
}
