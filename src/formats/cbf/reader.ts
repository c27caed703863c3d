import { checkConeShape, hasWeights } from "../../model/cones.ts";
import { InputError } from "../../model/errors.ts";
import { finiteCoefficient, type Literal, nearestDouble, sum, twice } from "../../model/literal.ts";
import { triangleIndex, triangleSize } from "../../model/semidefinite.ts";
import { quote, type Reader, type ReadResult } from "../format.ts";
import { checkCount, checkCountFits } from "../limits.ts";
import { CONSTANT_TERM, MatrixInequality, rankOneRefusal } from "../matrix-inequality.ts";
import { whyNotNumber } from "../text/numbers.ts";
import { Words } from "../text/words.ts";
import { type CbfBlock, CbfDraft, CONE_CODES, LINEAR_DOMAINS, NOTE_KEYS, sizeOf } from "./draft.ts";

const LATEST_VERSION = 4;
/** The cones that came with version 4. */
const LATER_CONES = /^(SVECPSD|ONENORM|INFNORM|GMEAN(ABS)?\*?|POWH\*?)$/;
const HASH = 35;
const NOTE = /^# conifer (\w+) (".*"|\d+)$/;
/** So many entries of matrix variables count as one variable, against the size of the file. */
const FREE_ENTRIES = 10;
const BETWEEN_SECTIONS = "a keyword";

/** Reading in steps. Each `yield` says what the next line must hold, and resumes when it has been split. */
type Steps<Result = void> = Generator<string, Result, void>;

/** Reads the Conic Benchmark Format. */
export class CbfReader implements Reader {
  line = 0;
  private readonly words = new Words();
  private readonly draft = new CbfDraft();
  private readonly steps = this.file();
  private awaited = this.steps.next().value;
  private readonly seen = new Set<string>();
  private readonly weights: Record<string, Literal[][]> = { POW: [], "POW*": [] };
  /** Where the entries of each matrix variable begin, among those of all. */
  private readonly firstEntries = [0];
  private variables = 0;
  private constraints = 0;
  private bytes = 0;

  push(block: Uint8Array): void {
    const { words } = this;
    this.bytes += block.length;
    words.bytes = block;
    for (let at = 0; at < block.length; at = words.lineEnd + 1) {
      this.line++;
      words.splitFree(at);
      if (words.count === 0) continue;
      if (block[words.start[0]] === HASH) this.comment(words.rest(0));
      else this.awaited = this.steps.next().value;
    }
  }

  end(): void {
    const missing = this.awaited === BETWEEN_SECTIONS ? !this.draft.sense && "OBJSENSE" : this.awaited;
    if (missing) throw new InputError(`the file ends before ${missing}: it may have been cut short`);
    const { matrixVariables, matrices } = this.draft;
    const entries = matrixVariables.reduce((total, order) => total + triangleSize(order), 0);
    // A matrix variable costs the file nothing for the entries that it leaves free.
    checkCountFits(this.variables + Math.floor(entries / FREE_ENTRIES), "variables", this.bytes);
    checkCountFits(
      matrices.reduce((total, { order }) => total + order, 0),
      "rows of matrices",
      this.bytes,
    );
    checkCountFits(this.constraints, "constraints", this.bytes);
  }

  build(): ReadResult {
    return this.draft.build();
  }

  private comment(text: string): void {
    const [, word, json] = NOTE.exec(text) ?? [];
    const key = NOTE_KEYS.find((known) => known === word);
    try {
      if (key) this.draft.notes[key].push(JSON.parse(json));
    } catch {
      throw new InputError(`the comment "# conifer ${key}" is damaged`);
    }
  }

  private *file(): Steps<never> {
    for (yield "VER"; ; yield BETWEEN_SECTIONS) {
      const keyword = this.words.keyword(0);
      if (this.words.count > 1 || (this.seen.size === 0 && keyword !== "VER"))
        throw this.unexpected(this.seen.size === 0 ? "VER" : BETWEEN_SECTIONS);
      if (this.seen.has(keyword)) throw new InputError(`the section ${keyword} is repeated`);
      this.seen.add(keyword);
      yield* this.section(keyword);
    }
  }

  private *section(keyword: string): Steps {
    const { draft } = this;
    const variable = (k: number) => this.index(k, this.variables, "variable");
    const constraint = (k: number) => this.index(k, this.constraints, "constraint");
    switch (keyword) {
      case "VER": {
        const version = yield* this.count("the version");
        if (version >= 1 && version <= LATEST_VERSION) return;
        throw new InputError(`this release reads CBF up to version ${LATEST_VERSION}, not ${version}`);
      }
      case "OBJSENSE":
        yield* this.record("MIN or MAX", 1);
        if (!/^(MIN|MAX)$/.test(this.words.keyword(0))) throw this.unexpected("MIN or MAX");
        draft.sense = this.words.keyword(0) === "MIN" ? "min" : "max";
        return;
      case "POWCONES":
      case "POW*CONES":
        return yield* this.weightLists(this.weights[keyword.replace("CONES", "")]);
      case "VAR":
        draft.variables = yield* this.blocks("variables");
        this.variables = sizeOf(draft.variables);
        return;
      case "CON":
        draft.constraints = yield* this.blocks("constraints");
        this.constraints = sizeOf(draft.constraints);
        return;
      case "INT":
        return yield* this.list("a variable", 1, () => draft.integers.push(variable(0)));
      case "OBJACOORD":
        return yield* this.list("a variable and its cost", 2, () =>
          draft.costs.push([variable(0), this.number(1)]),
        );
      case "OBJBCOORD":
        yield* this.record("the objective's constant", 1);
        draft.constant = this.number(0);
        return;
      case "ACOORD":
        return yield* this.list("a constraint, a variable and a coefficient", 3, () =>
          draft.matrix.add(constraint(0), variable(1), this.number(2)),
        );
      case "BCOORD":
        return yield* this.list("a constraint and its constant", 2, () => {
          const earlier = draft.offsets.get(constraint(0));
          if (earlier !== undefined)
            draft.warnings.add("repeated constant", this.line, "repeated constants are added up");
          draft.offsets.set(constraint(0), sum(earlier ?? 0, this.number(1)));
        });
      case "CHANGE":
        throw new InputError("CHANGE begins a second model, and a file may hold only one");
      default:
        return yield* this.semidefiniteSection(keyword);
    }
  }

  private *semidefiniteSection(keyword: string): Steps {
    const { matrices, matrixVariables, matrixCosts, matrixTerms } = this.draft;
    const order = () => checkCount(this.whole(0), "rows of a matrix");
    switch (keyword) {
      case "PSDVAR":
        return yield* this.list("the order of a matrix", 1, () => {
          if (order() === 0) throw new InputError("a matrix cannot have order 0");
          this.firstEntries.push((this.firstEntries.at(-1) ?? 0) + triangleSize(order()));
          matrixVariables.push(order());
        });
      case "PSDCON":
        return yield* this.list("the order of a matrix", 1, () =>
          matrices.push(new MatrixInequality(order())),
        );
      case "OBJFCOORD":
        return yield* this.list("a matrix variable, a row, a column and a cost", 4, () =>
          matrixCosts.push(this.matrixTerm(0)),
        );
      case "FCOORD":
        return yield* this.list("a constraint, a matrix variable, a row, a column and a coefficient", 5, () =>
          matrixTerms.push([this.index(0, this.constraints, "constraint"), ...this.matrixTerm(1)]),
        );
      case "HCOORD":
        return yield* this.list("a matrix constraint, a variable, a row, a column and a coefficient", 5, () =>
          this.addEntry(this.index(1, this.variables, "variable"), 2),
        );
      case "DCOORD":
        return yield* this.list("a matrix constraint, a row, a column and a constant", 4, () =>
          this.addEntry(CONSTANT_TERM, 1),
        );
      default:
        throw /^PSD(VAR|CON)RANK1$/.test(keyword)
          ? rankOneRefusal(keyword)
          : this.unexpected(BETWEEN_SECTIONS);
    }
  }

  /** From field k on. An entry off the diagonal stands for its mirror too. */
  private matrixTerm(k: number): [entry: number, value: Literal] {
    const { matrixVariables } = this.draft;
    const matrix = this.index(k, matrixVariables.length, "matrix variable");
    const [i, j] = this.position(k + 1, matrixVariables[matrix]);
    const value = this.number(k + 3);
    return [
      this.firstEntries[matrix] + triangleIndex(i, j),
      i === j ? value : finiteCoefficient(twice(value)),
    ];
  }

  private addEntry(variable: number, k: number): void {
    const { matrices, warnings } = this.draft;
    const matrix = matrices[this.index(0, matrices.length, "matrix constraint")];
    if (matrix.add(...this.position(k, matrix.order), variable, this.number(k + 2)))
      warnings.add(
        "repeated entry",
        this.line,
        "entries of a matrix that repeat, or are in both triangles, are added up",
      );
  }

  private position(k: number, order: number): [row: number, column: number] {
    const [i, j] = [this.index(k, order, "row"), this.index(k + 1, order, "column")];
    return [Math.max(i, j), Math.min(i, j)];
  }

  private *weightLists(lists: Literal[][]): Steps {
    yield* this.record("the numbers of cones and of weights", 2);
    const [count, total] = [this.whole(0), this.whole(1)];
    while (lists.length < count) {
      const weights: Literal[] = [];
      yield* this.list("a weight", 1, () => weights.push(this.number(0)));
      lists.push(weights);
    }
    const found = lists.flat().length;
    if (found !== total) throw new InputError(`the cones have ${found} weights, and ${total} were declared`);
  }

  private *blocks(what: string): Steps<CbfBlock[]> {
    yield* this.record(`the numbers of ${what} and of cones`, 2);
    const [total, count] = [checkCount(this.whole(0), what), this.whole(1)];
    const blocks: CbfBlock[] = [];
    while (blocks.length < count) {
      yield* this.record("a cone and its size", 2);
      blocks.push(this.block(this.words.keyword(0), this.whole(1)));
    }
    const found = sizeOf(blocks);
    if (found !== total) throw new InputError(`the cones hold ${found} ${what}, and ${total} were declared`);
    return blocks;
  }

  private block(code: string, size: number): CbfBlock {
    const domain = LINEAR_DOMAINS.find((known) => known === code);
    if (domain) return { domain, size };
    const [, position, name = ""] = /^(?:@(\d+):)?(.*)$/s.exec(code) ?? [];
    const kind = Object.hasOwn(CONE_CODES, name) ? CONE_CODES[name] : undefined;
    if (LATER_CONES.test(name)) throw new InputError(`the cone ${name} is not supported`);
    if (!kind || hasWeights(kind) !== (position !== undefined))
      throw new InputError(`there is no cone ${quote(this.words.text(0))}`);
    const weights = hasWeights(kind) ? this.weights[name][Number(position)] : [];
    if (!weights) throw new InputError(`${name}CONES has no entry ${position}`);
    checkConeShape(kind, size, weights.map(nearestDouble));
    return { kind, size, weights };
  }

  private *list(what: string, fields: number, take: () => void): Steps {
    for (let left = yield* this.count("the number of entries"); left > 0; left--) {
      yield* this.record(what, fields);
      take();
    }
  }

  private *count(what: string): Steps<number> {
    yield* this.record(what, 1);
    return this.whole(0);
  }

  private *record(what: string, fields: number): Steps {
    yield what;
    if (this.words.count !== fields) throw this.unexpected(what);
  }

  private number(k: number): Literal {
    const value = this.words.number(k);
    if (value === undefined) throw new InputError(whyNotNumber(this.words.text(k)));
    return finiteCoefficient(value);
  }

  private whole(k: number): number {
    const value = this.words.number(k);
    if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value + 0;
    throw new InputError(`expected a whole number, found ${quote(this.words.text(k))}`);
  }

  private index(k: number, count: number, what: string): number {
    const index = this.whole(k);
    if (index < count) return index;
    throw new InputError(`there is no ${what} ${index}: ${count} have been declared`);
  }

  private unexpected(what: string): InputError {
    return new InputError(`expected ${what}, found ${quote(this.words.rest(0))}`);
  }
}
