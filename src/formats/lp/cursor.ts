import { ModelBuilder } from "../../model/builder.ts";
import { type Literal, negate } from "../../model/literal.ts";
import { CARET, COLON, EQUALS, GREATER, LESS, MINUS, PLUS, STAR } from "../text/ascii.ts";
import type { WritingProgram } from "./dialect.ts";
import { HEADERS, isInfinityWord, type SectionHeader } from "./keywords.ts";
import { NAME, NUMBER, Tokens } from "./tokens.ts";

export function isComparison(kind: number): boolean {
  return kind === LESS || kind === GREATER || kind === EQUALS;
}

export function isSign(kind: number): boolean {
  return kind === PLUS || kind === MINUS;
}

/** The tokens of an LP file with what their names stand for, and the model that they build. */
export class LpCursor extends Tokens {
  readonly builder = new ModelBuilder({ normalised: true });
  writer: WritingProgram | undefined;
  private sets = 0;
  /** Each symbol's variable, or −1. */
  private readonly variables: number[] = [];

  warn(kind: string, message: string): void {
    this.warnings.add(kind, this.line, message);
  }

  isKnownVariable(ahead = 0): boolean {
    return this.kind(ahead) === NAME && this.isVariable(this.symbol(ahead));
  }

  isVariable(symbol: number): boolean {
    return symbol >= 0 && symbol < this.variables.length && this.variables[symbol] >= 0;
  }

  addSet(name: string | undefined, type: 1 | 2, members: readonly (readonly [number, number])[]): void {
    this.sets++;
    this.builder.addSet(name ?? `sos${this.sets}`, type, members);
  }

  isWord(word: string, ahead = 0): boolean {
    return this.kind(ahead) === NAME && this.text(ahead).toLowerCase() === word;
  }

  isLabel(ahead = 0): boolean {
    const kind = this.kind(ahead);
    return (kind === NAME || kind === NUMBER) && this.kind(ahead + 1) === COLON;
  }

  /** The header that starts here. Keywords are not reserved: what surrounds one may show that it is a name. */
  header(at = 0): SectionHeader | undefined {
    if (this.kind(at) !== NAME || (this.isKnownVariable(at) && !this.inFirstColumn(at))) return undefined;
    const headers = HEADERS.get(this.text(at).toLowerCase());
    const next = this.kind(at + 1);
    if (!headers || isComparison(next) || next === STAR || next === CARET) return undefined;
    if (!this.startsLine(at + 1) && (next === COLON || this.isWord("free", at + 1))) return undefined;
    const header = headers.find(({ words }) =>
      words.every(
        (word, k) => k === 0 || (!this.startsLine(at + k) && this.text(at + k).toLowerCase() === word),
      ),
    );
    const goesOnAsSum = header?.words.length === 1 && isSign(next) && !this.startsLine(at + 1);
    return goesOnAsSum && header.section !== "rows" && header.section !== "bounds" ? undefined : header;
  }

  /** A variable is declared by its first use. */
  takeVariable(): number {
    if (this.kind() !== NAME) throw this.expected("a variable");
    const symbol = this.symbol();
    while (this.variables.length <= symbol) this.variables.push(-1);
    if (this.variables[symbol] < 0) {
      if (isInfinityWord(this.text())) throw this.expected("a variable");
      this.variables[symbol] = this.builder.addVariable(this.text());
    }
    this.skip();
    return this.variables[symbol];
  }

  /** How many tokens the signed number or infinity here has; 0 if there is none. */
  valueLength(ahead = 0): number {
    const signs = isSign(this.kind(ahead)) ? 1 : 0;
    const kind = this.kind(ahead + signs);
    return kind === NUMBER || (kind === NAME && isInfinityWord(this.text(ahead + signs))) ? signs + 1 : 0;
  }

  takeValue(): Literal {
    const length = this.valueLength();
    if (length === 0) throw this.expected("a number");
    const size = this.kind(length - 1) === NUMBER ? this.number(length - 1) : Infinity;
    const value = this.kind() === MINUS ? negate(size) : size;
    this.skip(length);
    return value;
  }

  takeComparison(): number {
    const kind = this.kind();
    if (!isComparison(kind)) throw this.expected('"<=", ">=" or "="');
    this.skip();
    return kind;
  }
}

/** `a <= x` says of x what `x >= a` does. */
export function reversed(comparison: number): number {
  return comparison === LESS ? GREATER : comparison === GREATER ? LESS : EQUALS;
}
