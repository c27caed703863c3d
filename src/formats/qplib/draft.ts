import { ModelBuilder } from "../../model/builder.ts";
import { InputError } from "../../model/errors.ts";
import { half, type Literal, nearestDouble } from "../../model/literal.ts";
import { forEachEntry, Triplets } from "../../model/triplets.ts";
import { unusedName, Warnings } from "../conventions.ts";
import { quote, type ReadResult } from "../format.ts";

/** A default value, and the entries that differ from it. */
export interface DefaultedVector {
  readonly usual: Literal;
  readonly others: ReadonlyMap<number, Literal>;
}

const CONTINUOUS = 0;
const BINARY = 2;

/** What a QPLIB file has said. Nothing is made for a variable until the file has proved long enough for all. */
export class QplibDraft {
  readonly builder = new ModelBuilder({ normalised: true });
  readonly warnings = new Warnings();
  readonly matrix = new Triplets();
  readonly variableNames = new Map<number, string>();
  readonly rowNames = new Map<number, string>();
  variables = 0;
  rows = 0;
  infinity = Infinity;
  constant: Literal = 0;
  cost = uniform(0);
  rowLower = uniform(-Infinity);
  rowUpper = uniform(Infinity);
  lower = uniform(0);
  upper = uniform(1);
  types = uniform(CONTINUOUS);
  start = uniform(0);
  /** The lower triangle of Q for each quadratic row, and under `undefined` for the objective. */
  private readonly hessians = new Map<number | undefined, Triplets>();

  readonly bound = (value: Literal): Literal => {
    const nearest = nearestDouble(value);
    return Math.abs(nearest) >= this.infinity ? nearest * Infinity : value;
  };

  /** An entry stands for ½ value · xᵢxⱼ, on the diagonal and off it: the library's triangle is not mirrored. */
  addProduct(row: number | undefined, i: number, j: number, value: Literal): void {
    const hessian = this.hessians.get(row) ?? new Triplets();
    this.hessians.set(row, hessian);
    hessian.add(Math.max(i, j), Math.min(i, j), i === j ? value : half(value));
  }

  build(): ReadResult {
    const { builder, warnings } = this;
    const hasStart = this.start.usual !== 0 || this.start.others.size > 0;
    for (const [j, name] of allNames(this.variables, this.variableNames, "x", "variables").entries()) {
      this.addVariable(j, name);
      if (hasStart) builder.setStart(j, nearestDouble(at(this.start, j)));
    }
    for (const [i, name] of allNames(this.rows, this.rowNames, "r", "constraints").entries())
      builder.addRow(name, at(this.rowLower, i), at(this.rowUpper, i));
    builder.addConstant(this.constant);
    forEachEntry(this.matrix.merge(), (i, j, value) => builder.addCoefficient(i, j, value));
    for (const [row, hessian] of this.hessians)
      forEachEntry(hessian.merge(), (i, j, value) =>
        row === undefined ? builder.addHessian(i, j, value) : builder.addRowHessian(row, i, j, value),
      );
    const model = builder.build();
    warnings.repeatedCoefficient(model, this.matrix.repeated);
    for (const { repeated } of this.hessians.values()) warnings.repeatedHessian(model, repeated);
    return { model, warnings: warnings.list() };
  }

  private addVariable(j: number, name: string): void {
    const type = at(this.types, j);
    const given = { lower: at(this.lower, j), upper: at(this.upper, j) };
    const bounds = type === BINARY ? { lower: 0, upper: 1 } : given;
    if (type === BINARY && (nearestDouble(given.lower) > 0 || nearestDouble(given.upper) < 1))
      this.warnings.add("binary", undefined, `${quote(name)} is binary, which overrides its tighter bounds`);
    this.builder.addVariable(name, { ...bounds, cost: at(this.cost, j), integer: type !== CONTINUOUS });
  }
}

function uniform(usual: Literal): DefaultedVector {
  return { usual, others: new Map() };
}

function at({ usual, others }: DefaultedVector, k: number): Literal {
  return others.get(k) ?? usual;
}

function allNames(count: number, given: ReadonlyMap<number, string>, prefix: string, what: string): string[] {
  const taken = new Set<string>();
  for (const name of given.values()) {
    if (taken.has(name)) throw new InputError(`two ${what} are named ${quote(name)}`);
    taken.add(name);
  }
  const isTaken = (name: string) => taken.has(name);
  return Array.from({ length: count }, (_, k) => given.get(k) ?? unusedName(`${prefix}${k + 1}`, isTaken));
}
