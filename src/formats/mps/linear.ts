import { InputError } from "../../model/errors.ts";
import { type Literal, nearestDouble } from "../../model/literal.ts";
import { INFINITE_BOUND, readBound } from "../conventions.ts";
import { quote } from "../format.ts";
import type { NameTable } from "../text/names.ts";
import {
  expected,
  type Fault,
  LOWER_GIVEN,
  type MpsDraft,
  type MpsSection,
  notNumber,
  UPPER_GIVEN,
  unknownColumn,
  unknownRow,
} from "./draft.ts";
import type { Fields } from "./fields.ts";

export function rowsSection(draft: MpsDraft): MpsSection {
  return {
    read(fields) {
      const type = fields.keyword(0);
      // Gurobi and CPLEX give each of several objectives a priority, a weight and two tolerances.
      if (type === "N" && fields.count === 6 && [2, 3, 4, 5].every((k) => fields.number(k) !== undefined))
        throw new InputError("several objectives are not supported");
      if (fields.count !== 2) return expected("a row type and a name", fields);
      if (type !== "N" && type !== "L" && type !== "G" && type !== "E")
        return `the row type ${quote(fields.text(0))} is not N, L, G or E`;
      if (fields.find(1, draft.rows) >= 0) return `the row ${quote(fields.text(1))} is declared twice`;
      const row = fields.addTo(1, draft.rows);
      const name = draft.rows.names[row];
      draft.rowTypes.push(type);
      draft.rightSides.push(undefined);
      if (type === "N" && draft.objective === Infinity && name === (draft.objectiveName ?? name))
        draft.objective = row;
      else draft.builder.addRow(name);
      return undefined;
    },
  };
}

/** The one or two (row, value) pairs that end a record of COLUMNS, RHS or RANGES. */
class Pairs {
  count = 0;
  readonly rows = [0, 0];
  readonly values: Literal[] = [0, 0];

  read(fields: Fields, from: number, rows: NameTable): Fault {
    this.count = 0;
    for (let k = from; k < fields.count; k += 2) {
      const row = fields.find(k, rows);
      if (row < 0) return unknownRow(fields, k);
      const value = fields.number(k + 1);
      if (value === undefined) return notNumber(fields, k + 1);
      this.rows[this.count] = row;
      this.values[this.count++] = value;
    }
    return undefined;
  }
}

export function columnsSection(draft: MpsDraft): MpsSection {
  const { builder, columns } = draft;
  const pairs = new Pairs();
  let integer = false;
  let column = -1;
  let lastWithCost = -1;

  function readMarker(fields: Fields): Fault {
    const kind = fields.keyword(fields.count - 1).replace(/['"]/g, "");
    if (kind !== "INTORG" && kind !== "INTEND") return `the marker ${quote(kind)} is not supported`;
    integer = kind === "INTORG";
    return undefined;
  }

  function enterColumn(fields: Fields): void {
    column = fields.find(0, columns);
    if (column < 0) column = draft.addColumn(fields, 0, integer);
    else
      draft.warn(
        "split column",
        `the records of ${quote(fields.text(0))} are apart, and are read as one column; some solvers make two`,
      );
  }

  return {
    read(fields) {
      const fault =
        fields.count === 3 || fields.count === 5
          ? pairs.read(fields, 1, draft.rows)
          : expected("a column and one or two pairs of row and value", fields);
      if (fault !== undefined) return isMarker(fields) ? readMarker(fields) : fault;
      if (column < 0 || !fields.is(0, columns, column)) enterColumn(fields);
      if (draft.marked[column] !== integer)
        throw new InputError(
          `the column ${quote(fields.text(0))} is both inside and outside integer markers`,
        );
      for (let k = 0; k < pairs.count; k++) {
        const row = pairs.rows[k];
        if (row !== draft.objective) {
          builder.addCoefficient(draft.modelRow(row), column, pairs.values[k]);
          continue;
        }
        if (lastWithCost === column)
          draft.warn("repeated cost", `the repeated costs of ${quote(fields.text(0))} are added up`);
        lastWithCost = column;
        builder.addCost(column, pairs.values[k]);
      }
      return undefined;
    },
  };
}

function isMarker(fields: Fields): boolean {
  return (
    fields.count >= 2 && fields.count <= 4 && /^['"]?MARKER['"]?$/.test(fields.keyword(fields.count - 2))
  );
}

/** A file may hold several named vectors of right-hand sides, ranges or bounds; the first is the model's. */
function firstVectorFilter(
  draft: MpsDraft,
  section: keyof MpsDraft["vectors"],
): (fields: Fields, k: number) => boolean {
  const first = draft.vectors[section];
  return (fields, k) => {
    if (first.names.length === 0) fields.addTo(k, first);
    if (fields.is(k, first, 0)) return true;
    const names = `${quote(first.names[0])}, is used; the record of ${quote(fields.text(k))} is not`;
    draft.warn(`second ${section}`, `only the first ${section} vector, ${names}`);
    return false;
  };
}

export function sidesSection(draft: MpsDraft, section: "RHS" | "RANGES"): MpsSection {
  const pairs = new Pairs();
  const inFirstVector = firstVectorFilter(draft, section);
  return {
    read(fields) {
      if (fields.count < 2 || fields.count > 5) return expected("one or two pairs of row and value", fields);
      const named = fields.count % 2;
      const fault = pairs.read(fields, named, draft.rows);
      if (fault !== undefined || (named && !inFirstVector(fields, 0))) return fault;
      for (let k = 0; k < pairs.count; k++) {
        const row = pairs.rows[k];
        const value = pairs.values[k];
        const earlier = section === "RHS" ? draft.rightSides[row] : draft.ranges.get(row);
        if (earlier !== undefined && earlier !== value)
          draft.warn(
            section,
            `${quote(draft.rows.names[row])} is in ${section} twice; the last value counts`,
          );
        if (section === "RHS") draft.rightSides[row] = value;
        else if (draft.rowTypes[row] !== "N") draft.ranges.set(row, value);
        else draft.warn("free range", `a range on the N row ${quote(draft.rows.names[row])} has no effect`);
      }
      return undefined;
    },
  };
}

const NEEDS_VALUE = new Set(["LO", "UP", "FX", "LI", "UI"]);
const MAY_LACK_VALUE = new Set(["FR", "MI", "PL", "BV", "SC", "SI"]);

export function boundsSection(draft: MpsDraft): MpsSection {
  const { builder, columns } = draft;
  const inFirstVector = firstVectorFilter(draft, "BOUNDS");

  function give(column: number, side: number, value: Literal): void {
    const isLower = side === LOWER_GIVEN;
    const bound = readBound(value, isLower ? -1 : 1, draft.warnings, draft.line);
    if (
      draft.boundsGiven[column] & side &&
      bound !== (isLower ? builder.lowerOf(column) : builder.upperOf(column))
    )
      draft.warn("repeated bound", `${quote(columns.names[column])} has a bound twice; the last one counts`);
    draft.boundsGiven[column] |= side;
    if (isLower) builder.setLower(column, bound);
    else builder.setUpper(column, bound);
  }

  function apply(type: string, column: number, value: Literal): void {
    if (type === "LO" || type === "LI" || type === "FX") give(column, LOWER_GIVEN, value);
    if (type === "UP" || type === "UI" || type === "FX") give(column, UPPER_GIVEN, value);
    if (type === "MI" || type === "FR") give(column, LOWER_GIVEN, -Infinity);
    if (type === "PL" || type === "FR") give(column, UPPER_GIVEN, Infinity);
    if (type === "BV") {
      give(column, LOWER_GIVEN, 0);
      give(column, UPPER_GIVEN, 1);
    }
    if (type === "SC" || type === "SI") {
      builder.setSemicontinuous(column);
      if (type === "SC") draft.semicontinuous.add(column);
      if (value !== 0) give(column, UPPER_GIVEN, value);
      else if (!(draft.boundsGiven[column] & UPPER_GIVEN))
        draft.warn(
          "no size",
          `an ${type} bound of 0, or with no value, sets no upper bound; most solvers read 0`,
        );
      draft.boundsGiven[column] |= UPPER_GIVEN;
    }
    if (type === "LI" || type === "UI" || type === "BV" || type === "SI") builder.setInteger(column);
  }

  return {
    read(fields) {
      const type = fields.keyword(0);
      const needsValue = NEEDS_VALUE.has(type);
      if (!needsValue && !MAY_LACK_VALUE.has(type)) return `unknown bound type ${quote(fields.text(0))}`;
      if (fields.count < (needsValue ? 3 : 2) || fields.count > 4)
        return expected("a bound type, a vector, a column and a value", fields);
      // The vector's name may be left out.
      let at = fields.count === 4 ? 2 : 1;
      if (fields.count === 3) {
        const endsInColumn = fields.find(2, columns) >= 0;
        const endsInNumber = fields.number(2) !== undefined;
        if (needsValue && endsInColumn && !endsInNumber) return `the ${type} bound has no value`;
        if (!needsValue && (endsInColumn || !endsInNumber)) at = 2;
      }
      const column = fields.find(at, columns);
      if (column < 0) return unknownColumn(fields, at);
      const value = at + 1 < fields.count ? fields.number(at + 1) : 0;
      if (value === undefined) return notNumber(fields, at + 1);
      const isInfiniteType = type === "FR" || type === "MI" || type === "PL";
      if (isInfiniteType && value !== 0 && Math.abs(nearestDouble(value)) < INFINITE_BOUND) {
        // MI and PL name one side, which the value contradicts.
        if (type !== "FR") return `a ${type} bound is infinite, and cannot have the value ${value}`;
        draft.warn("idle value", `the value ${value} of an FR bound is not used`);
      }
      if (at === 1 || inFirstVector(fields, 1)) apply(type, column, value);
      return undefined;
    },
  };
}
