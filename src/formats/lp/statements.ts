import { InputError } from "../../model/errors.ts";
import { nearestDouble } from "../../model/literal.ts";
import { COLON } from "../text/ascii.ts";
import type { LpCursor } from "./cursor.ts";
import { TermReader } from "./expression.ts";
import { NAME } from "./tokens.ts";

/** A statement may be longer than the token queue, so it is read in steps. A step returns false at its end. */
export type LpStatement = () => boolean;

export function takeLabel(cursor: LpCursor): string | undefined {
  if (!cursor.isLabel()) return undefined;
  const label = cursor.text();
  cursor.skip(2);
  return label;
}

export function beginObjective(cursor: LpCursor): LpStatement {
  if (cursor.isWord("multi-objectives") || (cursor.isWord("multi") && cursor.isWord("objectives", 2)))
    throw new InputError("several objectives are not supported");
  takeLabel(cursor);
  const expression = new TermReader(cursor, true);
  return () => {
    if (expression.step()) return true;
    if (expression.constant !== 0 && cursor.writer === "gurobi")
      cursor.warn(
        "bare number",
        "a number in the objective is read as a constant; Gurobi reads it as a variable's name",
      );
    expression.addToObjective();
    return false;
  };
}

/** Whether "[name:] S1::" starts here. */
export function startsSet(cursor: LpCursor): boolean {
  return (
    (cursor.isLabel() && cursor.kind(2) === COLON) ||
    (cursor.isLabel() && cursor.isLabel(2) && cursor.kind(4) === COLON)
  );
}

export function beginSet(cursor: LpCursor): LpStatement {
  if (!startsSet(cursor)) throw cursor.expected('a set, as in "name: S1:: x:1 y:2"');
  const name = cursor.kind(2) === COLON ? undefined : takeLabel(cursor);
  const type = cursor.isWord("s1") ? 1 : cursor.isWord("s2") ? 2 : undefined;
  if (type === undefined) throw cursor.expected("the set's type, S1 or S2");
  cursor.skip(3);
  const members: [number, number][] = [];
  return () => {
    const length = cursor.kind() === NAME && cursor.kind(1) === COLON ? cursor.valueLength(2) : 0;
    // Among the rows, "c: 2 x >= 1" starts like a member.
    const after = 2 + length;
    if (length === 0 || !(cursor.startsLine(after) || cursor.isLabel(after))) {
      cursor.addSet(name, type, members);
      return false;
    }
    const variable = cursor.takeVariable();
    cursor.skip();
    members.push([variable, nearestDouble(cursor.takeValue())]);
    return true;
  };
}
