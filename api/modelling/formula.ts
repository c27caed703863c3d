/** Expressions beyond the quadratic. */
import type { Solution } from "../../src/analysis/findings.ts";
import { InputError } from "../../src/model/errors.ts";
import { type Literal, parseLiteral } from "../../src/model/literal.ts";
import { FUNCTIONS, type FunctionName } from "../../src/model/nonlinear/functions.ts";
import { GraphBuilder } from "../../src/model/nonlinear/graph.ts";
import { valuesAt } from "../../src/model/nonlinear/values.ts";
import { type Coefficient, checked, spelled } from "./coefficient.ts";

/** @internal What a formula needs of an expression in variables of the type V. */
export interface Operand<V> {
  readonly formulas: ReadonlyMap<Formula<V>, Coefficient> | undefined;
  readonly factored: readonly (readonly [Coefficient, Operand<V>, Operand<V>])[] | undefined;
  readonly affineRest: { readonly constant: Coefficient; readonly terms: ReadonlyMap<V, Coefficient> };
}

/** @internal One operation on expressions, which other expressions may hold multiples of. */
export class Formula<V> {
  constructor(
    readonly operands: readonly Operand<V>[],
    /** Makes its node from those of its operands. */
    readonly write: (graph: GraphBuilder, operands: number[]) => number,
    /** For the output of a black box: the builder that declared it. */
    readonly owner?: object,
  ) {}

  static of<V>(name: FunctionName, operand: Operand<V>): Formula<V> {
    return new Formula([operand], (graph, [u]) => FUNCTIONS[name](graph, u));
  }

  static between<V>(name: "multiply" | "divide" | "power", left: Operand<V>, right: Operand<V>): Formula<V> {
    return new Formula([left, right], (graph, [a, b]) => graph.apply(name, a, b));
  }
}

function literalOf(value: Coefficient): Literal {
  return typeof value === "number" ? checked(value) + 0 : (parseLiteral(String(spelled(value))) as Literal);
}

/** @internal Writes expressions into a graph, each formula once. */
export class FormulaWriter<V> {
  private readonly nodes = new Map<Formula<V>, number>();

  constructor(
    private readonly graph: GraphBuilder,
    private readonly indexOf: (variable: V) => number,
    private readonly owner?: object,
  ) {}

  /** The node of the expression's formulas, without its polynomial. */
  formulasOf({ formulas }: Operand<V>): number {
    // A simulation may nest more formulas than the call stack has room for.
    const stack = [...(formulas?.keys() ?? [])];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const height = stack.length;
      for (const operand of this.nodes.has(top) ? [] : top.operands)
        for (const inner of operand.formulas?.keys() ?? []) if (!this.nodes.has(inner)) stack.push(inner);
      if (stack.length > height) continue;
      if (top.owner && top.owner !== this.owner)
        throw new InputError("the output of a black box has a value only within its own model");
      const operands = this.nodes.has(top) ? undefined : top.operands.map((operand) => this.whole(operand));
      if (operands) this.nodes.set(top, top.write(this.graph, operands));
      stack.pop();
    }
    return this.graph.sum(this.multiples(formulas));
  }

  private multiples(formulas: Operand<V>["formulas"]): number[] {
    return Array.from(formulas ?? [], ([formula, weight]) =>
      this.graph.scaled(literalOf(weight), this.nodes.get(formula) as number),
    );
  }

  private whole(expression: Operand<V>): number {
    const { graph } = this;
    const products = (expression.factored ?? []).map(([weight, left, right]) =>
      graph.scaled(literalOf(weight), graph.apply("multiply", this.whole(left), this.whole(right))),
    );
    const { constant, terms } = expression.affineRest;
    const nonzero = (value: Coefficient) => literalOf(value) !== 0;
    return graph.sum([
      ...(nonzero(constant) ? [graph.constant(literalOf(constant))] : []),
      ...[...terms]
        .filter(([, value]) => nonzero(value))
        .map(([variable, value]) => graph.scaled(literalOf(value), graph.variable(this.indexOf(variable)))),
      ...products,
      ...this.multiples(expression.formulas),
    ]);
  }
}

/** @internal The value of the expression's formulas, or NaN outside their domain. */
export function valueOfFormulas<V extends { valueAt(solution: Solution | null): number }>(
  expression: Operand<V>,
  solution: Solution | null,
): number {
  const graph = new GraphBuilder();
  const x: number[] = [];
  const root = new FormulaWriter<V>(graph, (variable) => x.push(variable.valueAt(solution)) - 1).formulasOf(
    expression,
  );
  return valuesAt(graph.build(), x)[root];
}
