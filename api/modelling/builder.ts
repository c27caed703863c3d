import { ModelBuilder as Assembler } from "../../src/model/builder.ts";
import type { ConeKind } from "../../src/model/cones.ts";
import { InputError } from "../../src/model/errors.ts";
import type { Model } from "../../src/model/model.ts";
import { type BlackBox, faultOfBlackBox } from "../../src/model/nonlinear/graph.ts";
import { type Coefficient, productOf, spelled, sumOf } from "./coefficient.ts";
import { asExpression, type Constraint, Expression, Linear, sum, Variable } from "./expression.ts";
import { Formula, FormulaWriter } from "./formula.ts";

export interface VariableOptions {
  /** −Infinity by default. */
  readonly lower?: number;
  /** Infinity by default. */
  readonly upper?: number;
  readonly integer?: boolean;
  /** The variable is either zero or within its bounds. */
  readonly semicontinuous?: boolean;
  /** Variables of higher priority are branched on first. 0 by default. */
  readonly priority?: number;
  /** Its block under the padoa strategy, counted from 1. */
  readonly block?: number;
}

export interface BlackBoxOptions {
  /** It may be given fractions for integers. False by default. */
  readonly relaxable?: boolean;
}

export interface ConstraintOptions {
  /** The constraint holds only when this binary is 1. */
  readonly when?: Variable;
  /** The constraint holds only when this binary is 0. */
  readonly unless?: Variable;
}

/** Writes a model as named variables, constraints and an objective. */
export class ModelBuilder {
  private readonly name: string;
  private readonly variables: { variable: Variable; options: VariableOptions }[] = [];
  private readonly rows: { name: string; constraint: Constraint; options: ConstraintOptions }[] = [];
  private readonly sets: { name: string; type: 1 | 2; members: readonly Variable[] }[] = [];
  private readonly cones: { name: string; kind: ConeKind; entries: Linear[]; weights: number[] }[] = [];
  private box: BlackBox | undefined;
  private objective: Expression = new Linear();
  private sense: Model["sense"] = "min";

  constructor(name = "") {
    this.name = name;
  }

  /** A variable that is continuous and free, unless the options say otherwise. */
  variable(name: string, options: VariableOptions = {}): Variable {
    const variable = new Variable(checkName(name), this.variables.length);
    this.variables.push({ variable, options: { ...options } });
    return variable;
  }

  integer(name: string, options: Omit<VariableOptions, "integer"> = {}): Variable {
    return this.variable(name, { ...options, integer: true });
  }

  binary(name: string, options: Pick<VariableOptions, "priority" | "block"> = {}): Variable {
    return this.integer(name, { ...options, lower: 0, upper: 1 });
  }

  /** Adds a row. Its variables go to the left and its constants to the right, which fixes the sign of its dual. */
  constrain(name: string, constraint: Constraint, options: ConstraintOptions = {}): this {
    const row = JSON.stringify(checkName(name));
    if (!(constraint?.expression instanceof Expression))
      throw new InputError(`row ${row} needs a constraint, such as x.plus(y).atMost(1)`);
    if (options.when && options.unless) throw new InputError(`row ${row} has both "when" and "unless"`);
    this.rows.push({ name, constraint, options: { ...options } });
    return this;
  }

  /** A special ordered set: at most one member (type 1), or two neighbours (type 2), may be nonzero. */
  orderedSet(name: string, type: 1 | 2, members: readonly Variable[]): this {
    if (type !== 1 && type !== 2) throw new InputError(`a special ordered set has type 1 or 2, not ${type}`);
    this.sets.push({ name: checkName(name), type, members: [...members] });
    return this;
  }

  /** The entries, in this order, lie in a cone. Only the power cones have weights. A semidefinite one takes a lower triangle, row by row. */
  cone(
    name: string,
    kind: ConeKind,
    entries: readonly (Linear | number)[],
    weights: readonly number[] = [],
  ): this {
    const forms = entries.map((entry) => sum([entry]));
    if (!forms.every((form) => form instanceof Linear))
      throw new InputError(`cone ${JSON.stringify(name)} needs linear entries`);
    this.cones.push({ name: checkName(name), kind, entries: forms, weights: [...weights] });
    return this;
  }

  /** The outputs of a function of these variables, which is supplied under this name when the model is solved. */
  blackBox(
    name: string,
    inputs: readonly Variable[],
    outputs: number,
    options: BlackBoxOptions = {},
  ): Expression[] {
    if (this.box) throw new InputError("a model has one black box at most; give it more outputs");
    const indices = Int32Array.from(inputs, (variable) => this.indexOf(variable));
    const box = { name, inputs: indices, outputs, relaxable: options.relaxable === true };
    const fault = faultOfBlackBox(box, this.variables.length);
    if (fault) throw new InputError(`a black box ${fault}`);
    this.box = box;
    return Array.from({ length: outputs }, (_, k) =>
      Expression.of(new Formula([], (graph) => graph.output(k), this)),
    );
  }

  minimise(objective: Expression | number): this {
    return this.aim("min", objective);
  }

  maximise(objective: Expression | number): this {
    return this.aim("max", objective);
  }

  /** The model so far. The builder can go on, to build another. */
  build(): Model {
    const assembler = new Assembler();
    assembler.name = this.name;
    assembler.sense = this.sense;
    for (const { variable, options } of this.variables)
      assembler.addVariable(variable.name, { ...options, lower: options.lower ?? -Infinity });
    const { expressions } = assembler;
    const writer = new FormulaWriter<Variable>(expressions.graph, (variable) => this.indexOf(variable), this);
    if (this.box) expressions.setBlackBox(this.box, this.variables.length);
    if (this.objective.formulas) expressions.addToObjective(writer.formulasOf(this.objective));
    for (const { name, constraint, options } of this.rows) {
      const { expression, lower, upper } = constraint;
      const moved = (limit: number) =>
        Number.isFinite(limit) ? spelled(sumOf(limit, productOf(-1, expression.constant))) : limit;
      const row = this.withTerms(assembler, assembler.addRow(name, moved(lower), moved(upper)), expression);
      for (const entry of this.hessianOf(expression)) assembler.addRowHessian(row, ...entry);
      if (expression.formulas) expressions.addToRow(row, writer.formulasOf(expression));
      const indicator = options.when ?? options.unless;
      if (indicator) assembler.addIndicator(row, this.indexOf(indicator), options.when ? 1 : 0);
    }
    for (const { name, type, members } of this.sets)
      assembler.addSet(
        name,
        type,
        members.map((member, k) => [this.indexOf(member), k + 1]),
      );
    for (const { name, kind, entries, weights } of this.cones) {
      const rows = entries.map((entry, k) =>
        this.withTerms(assembler, assembler.addRow(`${name}[${k}]`, -Infinity, Infinity), entry),
      );
      const offsets = entries.map(({ constant }) => spelled(constant));
      assembler.addCone(name, kind, rows[0], offsets, weights);
    }
    this.assembleObjective(assembler);
    return assembler.build();
  }

  private withTerms(assembler: Assembler, row: number, { terms }: Expression): number {
    for (const [variable, value] of terms)
      assembler.addCoefficient(row, this.indexOf(variable), spelled(value));
    return row;
  }

  private assembleObjective(assembler: Assembler): void {
    const { constant, terms } = this.objective;
    assembler.addConstant(spelled(constant));
    for (const [variable, value] of terms) assembler.addCost(this.indexOf(variable), spelled(value));
    for (const entry of this.hessianOf(this.objective)) assembler.addHessian(...entry);
  }

  private *hessianOf({ products }: Expression): Generator<[number, number, ReturnType<typeof spelled>]> {
    for (const [first, partners] of products ?? []) {
      for (const [second, value] of partners) {
        // Qᵢⱼ is the coefficient of xᵢxⱼ plus that of xⱼxᵢ, which on the diagonal is the same one twice.
        const [i, j] = [this.indexOf(first), this.indexOf(second)];
        const mirror: Coefficient | undefined = products?.get(second)?.get(first);
        if (mirror === undefined || i >= j) yield [i, j, spelled(sumOf(value, mirror ?? 0))];
      }
    }
  }

  private aim(sense: Model["sense"], objective: Expression | number): this {
    this.objective = asExpression(objective);
    this.sense = sense;
    return this;
  }

  private indexOf(variable: Variable): number {
    if (variable instanceof Variable && this.variables[variable.index]?.variable === variable)
      return variable.index;
    throw new InputError(
      `${JSON.stringify(variable?.name ?? "an expression")} is not a variable of this model`,
    );
  }
}

function checkName(name: string): string {
  if (typeof name !== "string" || name === "")
    throw new InputError("a name must be a string that is not empty");
  return name;
}
