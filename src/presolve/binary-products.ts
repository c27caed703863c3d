import type { Model } from "../model/model.ts";
import { type ExpressionGraph, Op, operandCount } from "../model/nonlinear/graph.ts";

/**
 * For the refusal of a nonconvex row, or of the objective if `row` is absent: a remark in brackets that names a
 * binary which multiplies other variables there. Empty if there is none.
 */
export function binaryProductNote(model: Model, row?: number): string {
  const { nonlinear, integer, lower, upper } = model;
  const part = model.quadraticRows.find((known) => known.row === row);
  const factors = [...(part?.first ?? [])].flatMap((i, k) =>
    i === part?.second[k] ? [] : [i, part?.second[k] ?? i],
  );
  const root =
    row === undefined ? nonlinear?.objective : nonlinear?.rows.find((known) => known.row === row)?.node;
  const binary = [...factors, ...(nonlinear ? factorsBelow(nonlinear.graph, root ?? -1) : [])].find(
    (j) => integer[j] && lower.values[j] >= 0 && upper.values[j] <= 1,
  );
  if (binary === undefined) return "";
  const name = JSON.stringify(model.variableNames[binary]);
  return ` (a product with the binary ${name} is not supported: write it with indicators or a big M)`;
}

/** The variables that multiply anything but a constant. */
function* factorsBelow({ operations, first, second }: ExpressionGraph, root: number): Generator<number> {
  const reached = new Set([root]);
  for (let node = root; node >= 0; node--) {
    if (!reached.has(node)) continue;
    const operands = [first[node], second[node]].slice(0, operandCount(operations[node]));
    for (const operand of operands) reached.add(operand);
    if (operations[node] !== Op.multiply || operands.some((operand) => operations[operand] === Op.constant))
      continue;
    for (const operand of operands) if (operations[operand] === Op.variable) yield first[operand];
  }
}
