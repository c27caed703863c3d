import { ModelBuilder } from "../../model/builder.ts";
import type { ConeKind } from "../../model/cones.ts";
import { InputError } from "../../model/errors.ts";
import { type Literal, negate } from "../../model/literal.ts";
import { forEachPosition, triangleSize } from "../../model/semidefinite.ts";
import { forEachEntry, Triplets } from "../../model/triplets.ts";
import { Warnings } from "../conventions.ts";
import type { ReadResult } from "../format.ts";
import { denseAmong, type MatrixInequality } from "../matrix-inequality.ts";

export const LINEAR_DOMAINS = ["F", "L+", "L-", "L="] as const;
export type LinearDomain = (typeof LINEAR_DOMAINS)[number];

export const CONE_CODES: Readonly<Record<string, ConeKind>> = {
  Q: "second-order",
  QR: "rotated",
  EXP: "exponential",
  "EXP*": "dual-exponential",
  POW: "power",
  "POW*": "dual-power",
};

/** A run of variables or of constraints, and the set that they lie in. */
export type CbfBlock = { readonly size: number } & (
  | { readonly domain: LinearDomain }
  | { readonly kind: ConeKind; readonly weights: readonly Literal[] }
);

/** The comments by which our writer keeps what CBF has no place for: `# conifer KEY JSON`. */
export const NOTE_KEYS = ["name", "variable", "row", "cone", "bound", "range", "dense", "sparse"] as const;
export type CbfNoteKey = (typeof NOTE_KEYS)[number];

/** A file as it has been read so far. */
export class CbfDraft {
  sense: "min" | "max" | undefined;
  variables: CbfBlock[] = [];
  constraints: CbfBlock[] = [];
  constant: Literal = 0;
  readonly integers: number[] = [];
  readonly costs: [number, Literal][] = [];
  readonly matrix = new Triplets();
  readonly offsets = new Map<number, Literal>();
  /** The orders of the matrix variables. Their entries follow the other variables, and are numbered from zero here. */
  readonly matrixVariables: number[] = [];
  readonly matrixCosts: [entry: number, value: Literal][] = [];
  readonly matrixTerms: [constraint: number, entry: number, value: Literal][] = [];
  readonly matrices: MatrixInequality[] = [];
  readonly warnings = new Warnings();
  readonly notes: Record<CbfNoteKey, unknown[]> = {
    name: [],
    variable: [],
    row: [],
    cone: [],
    bound: [],
    range: [],
    dense: [],
    sparse: [],
  };
  private readonly builder = new ModelBuilder();
  /** Each with its first row, and with the means to add it once its name is known. */
  private readonly cones: { row: number; add(name: string | undefined): void }[] = [];

  build(): ReadResult {
    const { builder, notes } = this;
    builder.sense = this.sense ?? "min";
    builder.name = this.noted("name", 0) ?? "";
    builder.addConstant(this.constant);
    for (const [j, block] of spread(this.variables)) {
      const [lower, upper] = limitsOf(block, 0);
      builder.addVariable(this.noted("variable", j), { lower, upper });
    }
    for (const j of this.integers) builder.setInteger(j);
    for (const [j, value] of this.costs) builder.addCost(j, value);
    const firstEntry = sizeOf(this.variables);
    for (const [k, order] of this.matrixVariables.entries())
      forEachPosition(triangleSize(order), undefined, (_, i, j) =>
        builder.addVariable(`X${k + 1}_${i + 1}_${j + 1}`, { lower: -Infinity }),
      );
    for (const [entry, value] of this.matrixCosts) builder.addCost(firstEntry + entry, value);
    for (const costs of [this.costs, this.matrixCosts])
      if (new Set(costs.map(([j]) => j)).size < costs.length)
        this.warnings.add(
          "repeated cost",
          undefined,
          "costs that repeat, or are in both triangles, are added up",
        );
    for (const [i, entry, value] of this.matrixTerms) this.matrix.add(i, firstEntry + entry, value);

    const rows = sizeOf(this.constraints) - notes.bound.length - notes.range.length;
    if (rows < 0) throw misfit();
    const terms = Array.from({ length: sizeOf(this.constraints) }, (): [number, Literal][] => []);
    forEachEntry(this.matrix.merge(), (i, j, value) => terms[i].push([j, value]));
    for (const [i, block] of spread(this.constraints)) {
      const limits = limitsOf(block, negate(this.offsets.get(i) ?? 0));
      if (i < rows) builder.addRow(this.noted("row", i), ...limits, terms[i]);
      else this.restate(i - rows, block, limits, terms, terms[i]);
    }
    this.addCones(this.constraints, (i) => [i, this.offsets.get(i) ?? 0]);
    const triangles = this.matrixVariables.map(
      (order): CbfBlock => ({ kind: "semidefinite", size: triangleSize(order), weights: [] }),
    );
    this.addCones([...this.variables, ...triangles], (j) => [
      builder.addRow(undefined, -Infinity, Infinity, [[j, 1]]),
      0,
    ]);
    this.addMatrices(terms);
    for (const [k, { add }] of this.cones.sort((a, b) => a.row - b.row).entries()) add(this.noted("cone", k));

    const model = builder.build();
    this.warnings.repeatedCoefficient(model, this.matrix.repeated);
    return { model, warnings: this.warnings.list() };
  }

  /** Our writer holds the place of each matrix by empty rows, and notes where they begin. */
  private addMatrices(terms: readonly unknown[][]): void {
    const { builder, matrices, notes } = this;
    const held = [...notes.dense, ...notes.sparse].map(Number).sort((a, b) => a - b);
    const fault = new InputError(
      'the comments "# conifer dense" and "# conifer sparse" do not fit the matrices; delete them',
    );
    if (held.length > 0 && held.length !== matrices.length) throw fault;
    const isDense = denseAmong(matrices);
    for (const [m, matrix] of matrices.entries()) {
      const row = held[m] ?? Number.MAX_SAFE_INTEGER;
      const heldRow = (k: number) => {
        if (terms[row + k]?.length !== 0) throw fault;
        return row + k;
      };
      const isNotedDense = notes.dense.includes(row);
      if (isNotedDense) heldRow(triangleSize(matrix.order) - 1);
      const add = (name: string | undefined) =>
        held.length > 0
          ? matrix.addTo(builder, name, isNotedDense, heldRow)
          : matrix.addTo(builder, name, isDense(matrix));
      this.cones.push({ row, add });
    }
  }

  /** The last constraints may stand for bounds of variables, and then for the upper limits of ranged rows. */
  private restate(
    k: number,
    block: CbfBlock,
    limits: Literal[],
    rows: [number, Literal][][],
    terms: unknown,
  ): void {
    const { builder, notes } = this;
    const isBound = k < notes.bound.length;
    const target = Number(isBound ? notes.bound[k] : notes.range[k - notes.bound.length]);
    const domain = "domain" in block && block.domain;
    const expected = isBound ? [[target, 1]] : rows[target];
    if (
      JSON.stringify(terms) !== JSON.stringify(expected) ||
      (domain !== "L-" && !(isBound && domain === "L+"))
    )
      throw misfit();
    if (!isBound) builder.setRowBounds(target, builder.rowLowerOf(target), limits[1]);
    else if (domain === "L+") builder.setLower(target, limits[0]);
    else builder.setUpper(target, limits[1]);
  }

  private addCones(
    blocks: readonly CbfBlock[],
    entryAt: (k: number) => [row: number, offset: Literal],
  ): void {
    let first = 0;
    for (const block of blocks) {
      if ("kind" in block) {
        const entries = Array.from({ length: block.size }, (_, k) => entryAt(first + k));
        const offsets = entries.map(([, offset]) => offset);
        const [[row]] = entries;
        this.cones.push({
          row,
          add: (name) => this.builder.addCone(name, block.kind, row, offsets, block.weights),
        });
      }
      first += block.size;
    }
  }

  private noted(key: CbfNoteKey, k: number): string | undefined {
    const note = this.notes[key][k];
    return typeof note === "string" ? note : undefined;
  }
}

export function sizeOf(blocks: readonly CbfBlock[]): number {
  return blocks.reduce((sum, { size }) => sum + size, 0);
}

function* spread(blocks: readonly CbfBlock[]): Generator<[number, CbfBlock]> {
  let index = 0;
  for (const block of blocks) for (let k = 0; k < block.size; k++) yield [index++, block];
}

function limitsOf(block: CbfBlock, origin: Literal): [Literal, Literal] {
  const domain = "domain" in block ? block.domain : "F";
  return [
    domain === "L+" || domain === "L=" ? origin : -Infinity,
    domain === "L-" || domain === "L=" ? origin : Infinity,
  ];
}

function misfit(): InputError {
  return new InputError(
    'the comments "# conifer bound" and "# conifer range" do not fit the last constraints; delete them',
  );
}
