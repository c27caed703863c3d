import { nearestDouble, parseLiteral } from "../../model/literal.ts";
import { quote } from "../format.ts";
import { whyNotNumber } from "../text/numbers.ts";
import {
  expected,
  type Fault,
  type MpsDraft,
  type MpsSection,
  notNumber,
  unknownColumn,
  unknownRow,
} from "./draft.ts";
import type { Fields } from "./fields.ts";

/** A set opens with "S1 [SOS] [name] [priority]"; a member is "[set] column weight" or "[set] column:weight". */
export function setsSection(draft: MpsDraft): MpsSection {
  let set: { name: string; type: 1 | 2; members: [number, number][] } | undefined;
  let count = 0;

  function close(): void {
    if (set) draft.builder.addSet(set.name, set.type, set.members);
  }

  function readHeader(fields: Fields): Fault {
    const at = fields.count > 2 && fields.keyword(1) === "SOS" ? 2 : 1;
    if (fields.count > at + 2) return expected("a set's type, name and priority", fields);
    if (fields.count === at + 2 && fields.number(at + 1) === undefined) return notNumber(fields, at + 1);
    if (fields.count === at + 2) draft.warn("set priority", "the branching priority of a set is not used");
    close();
    count++;
    const name = at < fields.count ? fields.text(at) : `sos${count}`;
    set = { name, type: fields.keyword(0) === "S1" ? 1 : 2, members: [] };
    return undefined;
  }

  function readMember(fields: Fields): Fault {
    if (!set) return expected("S1 or S2 to open a set", fields);
    const words = Array.from({ length: fields.count }, (_, k) => fields.text(k));
    const last = words[words.length - 1];
    const colon = last.lastIndexOf(":");
    if (colon > 0) words.splice(-1, 1, last.slice(0, colon), last.slice(colon + 1));
    if (words.length === 3 && words[0] === set.name) words.shift();
    if (words.length !== 2) return expected(`a column of the set ${quote(set.name)} and its weight`, fields);
    const column = draft.columns.findText(words[0]);
    if (column < 0) return `the column ${quote(words[0])} is not declared in COLUMNS`;
    const weight = parseLiteral(words[1]);
    if (weight === undefined) return whyNotNumber(words[1]);
    set.members.push([column, nearestDouble(weight)]);
    return undefined;
  }

  return {
    read(fields) {
      const type = fields.keyword(0);
      if (type !== "S1" && type !== "S2") return readMember(fields);
      // Columns and sets are often called s1 too. Only a header starts in the field for types.
      const inTypeField = fields.start[0] - fields.lineStart < 3 && fields.text(0) === type;
      const weighted = fields.count === 2 && fields.find(0, draft.columns) >= 0;
      return (inTypeField && !weighted) || readMember(fields) !== undefined ? readHeader(fields) : undefined;
    },
    close,
  };
}

export function indicatorsSection(draft: MpsDraft): MpsSection {
  return {
    read(fields) {
      if (fields.count !== 4 || fields.keyword(0) !== "IF")
        return expected("IF, a row, a column and 0 or 1", fields);
      const row = fields.find(1, draft.rows);
      if (row < 0) return unknownRow(fields, 1);
      if (row === draft.objective) return "the objective cannot have an indicator";
      const column = fields.find(2, draft.columns);
      if (column < 0) return unknownColumn(fields, 2);
      const value = fields.number(3);
      if (value !== 0 && value !== 1) return `an indicator's value is 0 or 1, not ${quote(fields.text(3))}`;
      draft.builder.addIndicator(draft.modelRow(row), column, value);
      return undefined;
    },
  };
}

export function prioritiesSection(draft: MpsDraft): MpsSection {
  return {
    read(fields) {
      if (fields.count !== 2) return expected("a column and its priority", fields);
      const column = fields.find(0, draft.columns);
      if (column < 0) return unknownColumn(fields, 0);
      const priority = fields.number(1);
      if (priority === undefined) return notNumber(fields, 1);
      draft.builder.setPriority(column, nearestDouble(priority));
      return undefined;
    },
  };
}
