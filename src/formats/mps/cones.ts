import { type ConeKind, checkConeShape, hasWeights } from "../../model/cones.ts";
import { InputError } from "../../model/errors.ts";
import { type Literal, nearestDouble, negate, parseLiteral, sum } from "../../model/literal.ts";
import { quote } from "../format.ts";
import { expected, type MpsDraft, type MpsSection, unknownColumn } from "./draft.ts";

const KINDS = new Map<string, ConeKind>([
  ["QUAD", "second-order"],
  ["RQUAD", "rotated"],
  ["PEXP", "exponential"],
  ["DEXP", "dual-exponential"],
  ["PPOW", "power"],
  ["DPOW", "dual-power"],
]);

/** MOSEK's "CSECTION name [parameter] type", with one column a line. A power cone's weights are α and 1 − α. */
export function coneSection(draft: MpsDraft, argument: string): MpsSection {
  const words = argument.split(/\s+/);
  const parameter = words.length === 3 ? parseLiteral(words[1]) : 0;
  if (words.length < 2 || words.length > 3 || parameter === undefined)
    throw new InputError(`expected a cone's name, parameter and type, found ${quote(argument)}`);
  const type = words[words.length - 1];
  const kind = KINDS.get(type.toUpperCase());
  if (!kind)
    throw new InputError(`the cone type ${quote(type)} is not one of ${[...KINDS.keys()].join(", ")}`);
  const weights: Literal[] = hasWeights(kind) ? [parameter, sum(1, negate(parameter))] : [];
  const columns: number[] = [];
  return {
    read(fields) {
      if (fields.count !== 1) return expected("one column of the cone", fields);
      const column = fields.find(0, draft.columns);
      if (column < 0) return unknownColumn(fields, 0);
      columns.push(column);
      return undefined;
    },
    close() {
      checkConeShape(kind, columns.length, weights.map(nearestDouble));
      draft.cones.push({ name: words[0], kind, weights, columns });
    },
  };
}
