import { InputError } from "../../model/errors.ts";
import { finiteCoefficient as finite, type Literal, nearestDouble } from "../../model/literal.ts";
import { quote, type Reader, type ReadResult } from "../format.ts";
import { checkCount, checkCountFits } from "../limits.ts";
import { type DefaultedVector, QplibDraft } from "./draft.ts";
import { Line, leadingName, NO_NAME, PROBLEM_TYPE } from "./records.ts";

/** Reading in steps. Each `yield` says what the next line must hold, and resumes when it has been split. */
type Steps<Result = void> = Generator<string, Result, void>;

/** Reads the format of Furini et al., "QPLIB: a library of quadratic programming instances". */
export class QplibReader implements Reader {
  line = 0;
  private readonly record = new Line();
  private readonly draft = new QplibDraft();
  private readonly steps = this.file();
  private awaited = this.steps.next();
  private bytes = 0;
  private lineOfSizes = 0;
  private mayEnd = false;

  push(block: Uint8Array): void {
    const { record } = this;
    this.bytes += block.length;
    record.bytes = block;
    for (let at = 0; at < block.length; at = record.lineEnd + 1) {
      this.line++;
      record.splitFree(at);
      if (record.isComment) continue;
      if (this.awaited.done)
        throw new InputError(`expected the end of the file, found ${quote(record.rest(0))}`);
      this.awaited = this.steps.next();
    }
  }

  end(): void {
    if (!this.awaited.done && !this.mayEnd)
      throw new InputError(`the file ends before ${this.awaited.value}: it may have been cut short`);
    this.line = this.lineOfSizes;
    checkCountFits(this.draft.variables, "variables", this.bytes);
    this.line++;
    checkCountFits(this.draft.rows, "constraints", this.bytes);
  }

  build(): ReadResult {
    return this.draft.build();
  }

  private *file(): Steps {
    const { draft } = this;
    const [objectiveType, variableType, constraintType] = yield* this.heading();
    const hasRows = constraintType !== "N" && constraintType !== "B";
    draft.variables = checkCount(yield* this.count("variables"), "variables");
    this.lineOfSizes = this.line;
    if (hasRows) draft.rows = checkCount(yield* this.count("constraints"), "constraints");
    if (objectiveType !== "L") yield* this.quadraticObjective();
    draft.cost = yield* this.vector("variable", "objective coefficient", finite);
    draft.constant = finite(yield* this.value("the objective's constant"));
    if (hasRows && constraintType !== "L") yield* this.quadraticConstraints();
    if (hasRows) yield* this.linearConstraints();
    draft.infinity = nearestDouble(yield* this.value("the value for infinity"));
    if (draft.infinity <= 0) throw new InputError("the value for infinity must be positive");
    if (hasRows) {
      draft.rowLower = yield* this.vector("constraint", "left-hand side", draft.bound);
      draft.rowUpper = yield* this.vector("constraint", "right-hand side", draft.bound);
    }
    if (variableType !== "B") {
      draft.lower = yield* this.vector("variable", "lower bound", draft.bound);
      draft.upper = yield* this.vector("variable", "upper bound", draft.bound);
    }
    if (variableType === "M" || variableType === "G")
      draft.types = yield* this.vector("variable", "variable type", typeCode);
    else draft.types = { usual: "CIB".indexOf(variableType), others: new Map() };
    draft.start = yield* this.vector("variable", "starting value", finite);
    if (hasRows) yield* this.vector("constraint", "starting multiplier", finite);
    yield* this.vector("variable", "starting bound multiplier", finite);
    yield* this.names("variable", draft.variableNames);
    this.mayEnd = !hasRows;
    yield* this.names("constraint", draft.rowNames);
  }

  /** Reads the name, type and sense, and returns the type. */
  private *heading(): Steps<string> {
    const { record } = this;
    const { builder } = this.draft;
    yield "the model's name";
    const name = leadingName(record.rest(0));
    builder.name = name === NO_NAME ? "" : name;
    yield "the problem's type";
    const type = record.keyword(0);
    if (!PROBLEM_TYPE.test(type))
      throw new InputError(
        `expected a problem type of three letters, such as QML, found ${quote(record.text(0))}`,
      );
    yield "the objective's sense";
    const sense = /^(MIN|MAX)(IMI[SZ]E)?$/.exec(record.keyword(0));
    if (!sense) throw new InputError(`expected minimize or maximize, found ${quote(record.text(0))}`);
    builder.sense = sense[1] === "MAX" ? "max" : "min";
    return type;
  }

  private *quadraticObjective(): Steps {
    const { record, draft } = this;
    const what = "a quadratic term of the objective: two variables and a value";
    for (let left = yield* this.count("quadratic terms in the objective"); left > 0; left--) {
      yield what;
      record.require(3, what);
      draft.addProduct(undefined, this.variable(0), this.variable(1), finite(record.value(2)));
    }
  }

  private *quadraticConstraints(): Steps {
    const { record, draft } = this;
    const what = "a quadratic term: a constraint, two variables and a value";
    for (let left = yield* this.count("quadratic terms in the constraints"); left > 0; left--) {
      yield what;
      record.require(4, what);
      draft.addProduct(this.constraint(0), this.variable(1), this.variable(2), finite(record.value(3)));
    }
  }

  private *linearConstraints(): Steps {
    const { record, draft } = this;
    const what = "a linear term: a constraint, a variable and a value";
    for (let left = yield* this.count("linear terms in the constraints"); left > 0; left--) {
      yield what;
      record.require(3, what);
      draft.matrix.add(this.constraint(0), this.variable(1), finite(record.value(2)));
    }
  }

  private *vector(
    owner: "variable" | "constraint",
    what: string,
    convert: (value: Literal) => Literal,
  ): Steps<DefaultedVector> {
    const { record } = this;
    const usual = convert(yield* this.value(`the default ${what}`));
    const others = new Map<number, Literal>();
    const entry = `a ${owner} and its ${what}`;
    for (let left = yield* this.count(`non-default ${what}s`); left > 0; left--) {
      yield entry;
      record.require(2, entry);
      const k = this[owner](0);
      const value = convert(record.value(1));
      if ((others.get(k) ?? value) !== value)
        this.draft.warnings.add(what, this.line, `${owner} ${k + 1} has its ${what} twice; the last counts`);
      others.set(k, value);
    }
    return { usual, others };
  }

  private *names(owner: "variable" | "constraint", names: Map<number, string>): Steps {
    const { record } = this;
    const entry = `a ${owner} and its name`;
    const count = yield* this.count(`${owner} names`);
    this.mayEnd = false;
    for (let left = count; left > 0; left--) {
      yield entry;
      if (record.count < 2) record.require(2, entry);
      names.set(this[owner](0), leadingName(record.rest(1)));
    }
  }

  private *value(what: string): Steps<Literal> {
    yield what;
    this.record.require(1, what);
    return this.record.value(0);
  }

  private *count(things: string): Steps<number> {
    const count = nearestDouble(yield* this.value(`the number of ${things}`));
    if (count < 0 || Math.floor(count) !== count)
      throw new InputError(`the number of ${things} cannot be ${count}`);
    return count;
  }

  private variable(k: number): number {
    return this.record.index(k, this.draft.variables, "variable");
  }

  private constraint(k: number): number {
    return this.record.index(k, this.draft.rows, "constraint");
  }
}

function typeCode(value: Literal): Literal {
  if (value === 0 || value === 1 || value === 2) return value;
  throw new InputError(`a variable's type is 0 (continuous), 1 (integer) or 2 (binary), not ${value}`);
}
