import { InputError } from "../../model/errors.ts";
import { half, isInfinite, type Literal, negate, sum, twice } from "../../model/literal.ts";
import { CARET, CLOSE_BRACKET, MINUS, OPEN_BRACKET, SLASH, STAR } from "../text/ascii.ts";
import { isSign, type LpCursor } from "./cursor.ts";
import { NAME, NUMBER } from "./tokens.ts";

const MAX_SIGNS = 3;

/** Reads the objective or the body of a row, one term a step. Only its end shows what the terms belong to. */
export class TermReader {
  constant: Literal = 0;
  private readonly cursor: LpCursor;
  private readonly isObjective: boolean;
  private isFirstTerm = true;
  private inBracket = false;
  private bracketIsNegated = false;
  private linearCount = 0;
  private readonly variables: number[] = [];
  private readonly values: Literal[] = [];
  /** The open bracket's terms, held back until it is known whether "/ 2" follows; before them, entries of H. */
  private factors: number[] = [];
  private coefficients: Literal[] = [];
  private bracketStart = 0;

  constructor(cursor: LpCursor, isObjective: boolean) {
    this.cursor = cursor;
    this.isObjective = isObjective;
  }

  begin(): void {
    this.constant = this.linearCount = this.bracketStart = 0;
    this.isFirstTerm = true;
    if (this.factors.length === 0) return;
    this.factors = [];
    this.coefficients = [];
  }

  get isLinearForm(): boolean {
    return this.constant === 0 && this.factors.length === 0;
  }

  linearTerms(): [variable: number, value: Literal][] {
    return Array.from({ length: this.linearCount }, (_, k) => [this.variables[k], this.values[k]]);
  }

  addToObjective(): void {
    const { factors, coefficients } = this;
    const { builder } = this.cursor;
    builder.addConstant(this.constant);
    for (let k = 0; k < this.linearCount; k++) builder.addCost(this.variables[k], this.values[k]);
    for (let k = 0; k < coefficients.length; k++)
      builder.addHessian(factors[2 * k], factors[2 * k + 1], coefficients[k]);
  }

  /** All but the constant. */
  addToRow(row: number): void {
    const { factors, coefficients } = this;
    const { builder } = this.cursor;
    for (let k = 0; k < this.linearCount; k++) builder.addCoefficient(row, this.variables[k], this.values[k]);
    for (let k = 0; k < coefficients.length; k++)
      builder.addRowHessian(row, factors[2 * k], factors[2 * k + 1], coefficients[k]);
  }

  /** False if the expression ends here. */
  step(): boolean {
    const { cursor } = this;
    const kind = cursor.kind();
    if (this.inBracket) {
      if (kind === CLOSE_BRACKET) this.closeBracket();
      else if (isSign(kind) || this.isFirstTerm) this.readProduct();
      else throw cursor.expected('"+", "-" or "]"');
      return true;
    }
    if (!isSign(kind)) {
      const startsTerm = kind === NUMBER || kind === OPEN_BRACKET || (kind === NAME && !this.endsEmpty());
      if (!this.isFirstTerm || !startsTerm) return false;
    }
    this.readTerm();
    return true;
  }

  /** Whether the next section begins here. An objective that is one word, such as "gen", has the rows right after it. */
  private endsEmpty(): boolean {
    const { cursor } = this;
    if (!this.isFirstTerm || !this.atHeader()) return false;
    return !(this.isObjective && cursor.startsLine(1) && cursor.header(1)?.section === "rows");
  }

  private atHeader(): boolean {
    return this.cursor.startsLine() && this.cursor.header() !== undefined;
  }

  /** True if they amount to a minus. */
  private takeSigns(): boolean {
    const { cursor } = this;
    let negative = false;
    for (let count = 0; count < MAX_SIGNS && isSign(cursor.kind()); count++) {
      if (cursor.kind() === MINUS) negative = !negative;
      cursor.skip();
    }
    this.isFirstTerm = false;
    return negative;
  }

  private takeCoefficient(negative: boolean): Literal {
    const { cursor } = this;
    if (cursor.kind() !== NUMBER) return negative ? -1 : 1;
    const size = cursor.number();
    if (isInfinite(size)) throw new InputError("a coefficient is beyond the limit of 1.8e308");
    cursor.skip(cursor.kind(1) === STAR && cursor.kind(2) === NAME ? 2 : 1);
    return negative ? negate(size) : size;
  }

  private readTerm(): void {
    const { cursor } = this;
    const negative = this.takeSigns();
    if (cursor.kind() === OPEN_BRACKET) {
      cursor.skip();
      this.inBracket = this.isFirstTerm = true;
      this.bracketIsNegated = negative;
      return;
    }
    const hasNumber = cursor.kind() === NUMBER;
    const coefficient = this.takeCoefficient(negative);
    if (hasNumber && (cursor.kind() !== NAME || cursor.isLabel() || this.atHeader())) {
      this.constant = sum(this.constant, coefficient);
      return;
    }
    if (!hasNumber && cursor.inFirstColumn() && cursor.startsLine(1) && this.atHeader())
      throw cursor.expected("a term after the sign");
    const variable = cursor.takeVariable();
    if (cursor.kind() === CARET || cursor.kind() === STAR)
      throw new InputError("quadratic terms belong in square brackets, as in [ x^2 + 2 x * y ]");
    this.variables[this.linearCount] = variable;
    this.values[this.linearCount++] = coefficient;
  }

  private readProduct(): void {
    const { cursor } = this;
    const coefficient = this.takeCoefficient(this.takeSigns() !== this.bracketIsNegated);
    const first = cursor.takeVariable();
    const operator = cursor.kind();
    if (operator === STAR || operator === CARET) cursor.skip();
    // Older versions of SCIP leave out the "*".
    else if (operator !== NAME) throw cursor.expected('"^2" or "*" in a quadratic term');
    if (operator === CARET) this.takeTwo("the exponent 2");
    this.factors.push(first, operator === CARET ? first : cursor.takeVariable());
    this.coefficients.push(coefficient);
  }

  private takeTwo(what: string): void {
    if (this.cursor.kind() !== NUMBER || this.cursor.number() !== 2) throw this.cursor.expected(what);
    this.cursor.skip();
  }

  private closeBracket(): void {
    const { cursor, factors, coefficients } = this;
    const halved = cursor.kind(1) === SLASH;
    if (!halved && this.isObjective)
      cursor.warn("no half", 'the quadratic part of the objective has no "/ 2", and is not halved');
    cursor.skip(halved ? 2 : 1);
    if (halved) this.takeTwo('2 after "] /"');
    for (let k = this.bracketStart; k < coefficients.length; k++) {
      const isSquare = factors[2 * k] === factors[2 * k + 1];
      // In ½xᵀHx, the term c·xᵢ² has Hᵢᵢ = 2c and the term c·xᵢxⱼ has Hᵢⱼ = c.
      if (isSquare && !halved) coefficients[k] = twice(coefficients[k]);
      else if (!isSquare && halved) coefficients[k] = half(coefficients[k]);
    }
    this.bracketStart = coefficients.length;
    this.inBracket = this.isFirstTerm = false;
  }
}
