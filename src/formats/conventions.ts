import { type Literal, nearestDouble } from "../model/literal.ts";
import type { Model } from "../model/model.ts";
import { cannotHold, quote } from "./format.ts";

/** MPS and LP files write an absent bound as a number of at least this size. */
export const INFINITE_BOUND = 1e20;

/** Every solver agrees from here on, and CPLEX reads no "inf" on the right of a row. */
export const NO_BOUND = 1e30;

/** Keeps the first warning of each kind and counts the rest, so that a large file cannot flood the log. */
export class Warnings {
  private readonly kinds = new Map<string, { message: string; more: number }>();

  add(kind: string, line: number | undefined, message: string): void {
    const known = this.kinds.get(kind);
    if (known) known.more++;
    else
      this.kinds.set(kind, { message: line === undefined ? message : `line ${line}: ${message}`, more: 0 });
  }

  list(): string[] {
    return [...this.kinds.values()].map(({ message, more }) =>
      more > 0 ? `${message} (and ${more} more like it)` : message,
    );
  }

  repeatedCoefficient(model: Model, position: readonly [row: number, variable: number] | undefined): void {
    if (!position) return;
    const where = `${quote(model.variableNames[position[1]])} in the row ${quote(model.rowNames[position[0]])}`;
    this.add(
      "repeated coefficient",
      undefined,
      `repeated coefficients are added up, such as those of ${where}`,
    );
  }

  repeatedHessian(model: Model, position: readonly [first: number, second: number] | undefined): void {
    if (!position) return;
    const pair = position.map((variable) => quote(model.variableNames[variable])).join(", ");
    this.add(
      "repeated Q",
      undefined,
      `entries of Q that repeat, or are in both triangles, are added up: see ${pair}`,
    );
  }
}

/** A bound as the file means it. `side` is −1 for a lower bound and 1 for an upper one. */
export function readBound(value: Literal, side: -1 | 1, warnings: Warnings, line?: number): Literal {
  const size = side * nearestDouble(value);
  if (size < INFINITE_BOUND) return value;
  if (size < NO_BOUND) warnings.add("huge bound", line, `the bound ${value} is read as infinite`);
  return side * Infinity;
}

export function refuseHugeBounds(model: Model, format: string): void {
  for (const [bounds, side, names] of [
    [model.lower, -1, model.variableNames],
    [model.upper, 1, model.variableNames],
    [model.rowLower, -1, model.rowNames],
    [model.rowUpper, 1, model.rowNames],
  ] as const) {
    const k = bounds.values.findIndex((value) => Number.isFinite(value) && side * value >= INFINITE_BOUND);
    if (k >= 0)
      throw cannotHold(format, `the bound ${bounds.values[k]} of ${quote(names[k])}: it would mean infinity`);
  }
}

export function refuseStart(model: Model, format: string): void {
  if (model.start)
    throw cannotHold(format, 'a starting point; JSON can, and "convert --drop start" leaves it out');
}

export function refusePriorities({ priority, variableNames }: Model, format: string): void {
  const j = priority.findIndex(Boolean);
  const ways = 'MPS and JSON can, and "convert --drop priorities" leaves it out';
  if (j >= 0) throw cannotHold(format, `the branching priority of ${quote(variableNames[j])}; ${ways}`);
}

/** `wanted`, with a suffix if `isTaken` says so. */
export function unusedName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let suffix = 2; isTaken(name); suffix++) name = `${wanted}_${suffix}`;
  return name;
}
