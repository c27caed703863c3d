import { ModelBuilder } from "../../model/builder.ts";
import { InputError } from "../../model/errors.ts";
import { type Literal, nearestDouble, negate, sum } from "../../model/literal.ts";
import type { Rational } from "../../rational/rational.ts";
import type { ReadResult } from "../format.ts";
import { BinaryCursor, type NlCursor, TextCursor } from "./cursor.ts";
import type { NlExpression } from "./expression.ts";
import { type Echo, type NlHeader, readHeader } from "./header.ts";
import { literalOf, type Quadratic } from "./quadratic.ts";
import { type Bounds, Segments, type Suffix } from "./segments.ts";

/** The format dictates the order of variables and rows. Our writer keeps the model's order in this suffix. */
export const POSITION_SUFFIX = "conifer_position";

export interface NlFile extends ReadResult {
  readonly echo: Echo;
  readonly objectives: number;
  /** In the file's order, which is that of the .sol file. */
  readonly variableNames: readonly string[];
  readonly rowNames: readonly string[];
}

/** Reads a whole .nl file, text or binary. */
export function readNl(bytes: Uint8Array): NlFile {
  const text = new TextCursor(bytes);
  let cursor: NlCursor = text;
  let header: NlHeader;
  let segments: Segments;
  try {
    header = readHeader(text, bytes.length);
    if (header.binary) cursor = new BinaryCursor(bytes, text.nextLine, header.littleEndian);
    segments = new Segments(cursor, header);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${cursor.place}: ${error.message}`, { cause: error });
  }
  return assemble(header, segments);
}

const NO_BOUNDS: Bounds = { lower: [], upper: [], comments: [] };

function assemble(header: NlHeader, segments: Segments): NlFile {
  const builder = new ModelBuilder({ normalised: true });
  builder.name = header.name;
  builder.sense = segments.maximise ? "max" : "min";
  const { variableBounds = NO_BOUNDS, rowBounds = NO_BOUNDS, warnings } = segments;
  const variableNames = namesOf(variableBounds, "x");
  const rowNames = namesOf(rowBounds, "r");

  const column = new Int32Array(header.variables);
  for (const j of modelOrder(segments.suffix("variable", POSITION_SUFFIX), header.variables)) {
    const isWithin = ([start, end]: readonly [number, number]) => j >= start && j < end;
    let [lower, upper] = [variableBounds.lower[j], variableBounds.upper[j]];
    if (isWithin(header.binaryRange)) {
      if (nearestDouble(lower) < 0) lower = 0;
      if (nearestDouble(upper) > 1) upper = 1;
    }
    const integer = header.integerRanges.some(isWithin);
    column[j] = builder.addVariable(variableNames[j], { lower, upper, integer });
  }
  for (const [j, value] of segments.start) builder.setStart(column[j], value);
  for (const [j, { value }] of segments.suffix("variable", "priority")) builder.setPriority(column[j], value);
  for (const [j, { value }] of segments.suffix("variable", "block")) builder.setBlock(column[j], value);
  addSets(builder, segments, column);
  const { expressions } = builder;
  const nodes = expressions.graph.absorb(segments.expressions.graph.build(), (j) =>
    expressions.graph.variable(column[j]),
  );

  for (const i of modelOrder(segments.suffix("row", POSITION_SUFFIX), header.rows)) {
    const row = builder.addRow(rowNames[i]);
    let constant: Literal = 0;
    const linear = segments.rowLinear.get(i);
    linear?.variables.forEach((j, k) => {
      builder.addCoefficient(row, column[j], linear.values[k]);
    });
    const expression = segments.rowExpressions.get(i);
    if (typeof expression === "number") expressions.addToRow(row, nodes[expression]);
    polynomialOf(expression)?.forEach((first, second, value) => {
      if (second < 0) constant = literalOf(value);
      else if (first < 0) builder.addCoefficient(row, column[second], literalOf(value));
      else builder.addRowHessian(row, column[first], column[second], hessianEntry(first, second, value));
    });
    const shift = negate(constant);
    builder.setRowBounds(row, sum(rowBounds.lower[i], shift), sum(rowBounds.upper[i], shift));
  }

  const cost = segments.objectiveLinear.get(0);
  cost?.variables.forEach((j, k) => {
    builder.addCost(column[j], cost.values[k]);
  });
  const objective = segments.objectiveExpressions.get(0);
  if (typeof objective === "number") expressions.addToObjective(nodes[objective]);
  polynomialOf(objective)?.forEach((first, second, value) => {
    if (second < 0) builder.addConstant(literalOf(value));
    else if (first < 0) builder.addCost(column[second], literalOf(value));
    else builder.addHessian(column[first], column[second], hessianEntry(first, second, value));
  });
  if (header.objectives > 1)
    warnings.add("objectives", undefined, `of the ${header.objectives} objectives, only the first is used`);
  const { echo, objectives } = header;
  return { model: builder.build(), warnings: warnings.list(), echo, objectives, variableNames, rowNames };
}

function polynomialOf(expression: NlExpression | undefined): Quadratic | undefined {
  return typeof expression === "number" ? undefined : expression;
}

/** The entry of Q for which ½xᵀQx has this coefficient. */
function hessianEntry(first: number, second: number, { n, d }: Rational): Literal {
  return literalOf({ n: first === second ? 2n * n : n, d });
}

/** The comments are taken for names only if every line has one of its own. */
function namesOf({ comments }: Bounds, prefix: string): string[] {
  const areNames = !comments.includes("") && new Set(comments).size === comments.length;
  return areNames ? comments : comments.map((_, k) => `${prefix}${k + 1}`);
}

function modelOrder(positions: Suffix, count: number): number[] {
  const order = Array.from({ length: count }, (_, k) => k);
  const positionOf = (k: number) => positions.get(k)?.value ?? 0;
  return positions.size === 0 ? order : order.sort((a, b) => positionOf(a) - positionOf(b));
}

/** Variables with the same `sosno` form a set, of type 1 if it is positive, in the order of their `ref`. */
function addSets(builder: ModelBuilder, segments: Segments, column: Int32Array): void {
  const weights = segments.suffix("variable", "ref");
  const sets = new Map<number, { name: string; members: [number, number][] }>();
  for (const [j, { value, comment }] of segments.suffix("variable", "sosno")) {
    if (value === 0) continue;
    const set = sets.get(value) ?? { name: comment || `sos${value}`, members: [] };
    set.members.push([column[j], weights.get(j)?.value ?? 0]);
    sets.set(value, set);
  }
  for (const [number, { name, members }] of sets) builder.addSet(name, number > 0 ? 1 : 2, members);
}
