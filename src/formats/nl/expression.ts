import { InputError } from "../../model/errors.ts";
import type { Literal } from "../../model/literal.ts";
import { GraphBuilder } from "../../model/nonlinear/graph.ts";
import { quote } from "../format.ts";
import { advance, type NlCursor, readCoefficient, readCount } from "./cursor.ts";
import { type Algebra, graphNodes, type Operator, polynomials, Unsupported } from "./operators.ts";
import { literalOf, NotQuadratic, Quadratic } from "./quadratic.ts";

/** A polynomial of degree two at most, or else a node of the graph. */
export type NlExpression = Quadratic | number;

/** Reads a file's expressions, and keeps its defined variables, which are numbered on from the model's. */
export class Expressions {
  readonly graph = new GraphBuilder();
  readonly defined = new Map<number, NlExpression>();
  /** The model's variables that the last expression names. */
  readonly named = new Set<number>();
  private readonly definedNodes = new Map<number, number>();
  private readonly polynomials = polynomials((index) => this.polynomialOf(index));
  private readonly nodes = graphNodes(this.graph, (index) => this.nodeOf(index));

  constructor(
    private readonly cursor: NlCursor,
    private readonly variables: number,
  ) {}

  /** Reads an expression that begins with this many linear terms. */
  read(owner: string, linearTerms = 0): NlExpression {
    const { cursor } = this;
    const name = cursor.comment();
    this.named.clear();
    const rewind = cursor.bookmark();
    try {
      return readSum(cursor, this.polynomials, linearTerms);
    } catch (error) {
      if (!(error instanceof NotQuadratic)) throw error;
    }
    rewind();
    try {
      return readSum(cursor, this.nodes, linearTerms);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      const named = name ? `${owner} (${quote(name)})` : owner;
      throw new InputError(`${named} ${error.message}, which is not supported`);
    }
  }

  private isPlain(index: number): boolean {
    if (index >= 0 && index < this.variables) {
      this.named.add(index);
      return true;
    }
    if (!this.defined.has(index)) throw new InputError(`variable number ${index} is not defined`);
    return false;
  }

  private polynomialOf(index: number): Quadratic {
    if (this.isPlain(index)) return Quadratic.variable(index);
    const definition = this.defined.get(index);
    if (definition instanceof Quadratic) return definition.copy();
    throw new NotQuadratic();
  }

  private nodeOf(index: number): number {
    const { graph } = this;
    if (this.isPlain(index)) return graph.variable(index);
    const definition = this.definedNodes.get(index) ?? (this.defined.get(index) as NlExpression);
    if (typeof definition === "number") return definition;
    const terms: number[] = [];
    definition.forEach((first, second, value) => {
      if (second < 0) terms.push(graph.constant(literalOf(value)));
      else if (first < 0) terms.push(graph.scaled(literalOf(value), graph.variable(second)));
      else terms.push(graph.scaled(literalOf(value), graph.product(first, second)));
    });
    const node = graph.sum(terms);
    this.definedNodes.set(index, node);
    return node;
  }
}

const [ADD, MULTIPLY] = [0, 2];

function readSum<Value>(cursor: NlCursor, algebra: Algebra<Value>, linearTerms: number): Value {
  const apply = (code: number, left: Value, right: Value) =>
    algebra.operator(code).combine?.(left, right) as Value;
  const linear: Value[] = [];
  for (let left = linearTerms; left > 0; left--) {
    const variable = algebra.variable(advance(cursor).integer());
    linear.push(apply(MULTIPLY, variable, algebra.constant(readCoefficient(cursor))));
  }
  return linear.reduce((total, term) => apply(ADD, total, term), readPrefixForm(cursor, algebra));
}

/** An operator that still waits for operands. */
interface Pending<Value> {
  readonly operator: Operator<Value>;
  missing: number;
  value?: Value;
}

/** The stack is explicit, so the depth has no limit. */
function readPrefixForm<Value>(cursor: NlCursor, algebra: Algebra<Value>): Value {
  const stack: Pending<Value>[] = [];
  for (;;) {
    const letter = advance(cursor).letter();
    let operand: Value;
    if (letter === "o") {
      const operator = algebra.operator(cursor.integer());
      const missing = operator.operands ?? readCount(advance(cursor));
      if (missing > 0) {
        stack.push({ operator, missing });
        continue;
      }
      operand = algebra.constant(0);
    } else if (letter === "v") operand = algebra.variable(cursor.integer());
    else operand = algebra.constant(readConstant(cursor, letter));

    for (;;) {
      const top = stack.at(-1);
      if (!top) return operand;
      const { combine, finish } = top.operator;
      top.value = top.value !== undefined && combine ? combine(top.value, operand) : operand;
      if (--top.missing > 0) break;
      operand = finish ? finish(top.value) : top.value;
      stack.pop();
    }
  }
}

function readConstant(cursor: NlCursor, letter: string): Literal {
  if (letter === "n") return readCoefficient(cursor);
  if (letter === "s") return cursor.short();
  if (letter === "l") return cursor.integer();
  throw new InputError(`expected an operator, a variable or a number, found ${quote(letter)}`);
}
