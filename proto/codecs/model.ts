import type { ConeKind } from "../../src/model/cones.ts";
import { InputError } from "../../src/model/errors.ts";
import type { ExactVector } from "../../src/model/literal.ts";
import type { ExactMatrix, Model } from "../../src/model/model.ts";
import type { NonlinearTerms } from "../../src/model/nonlinear/graph.ts";
import { checkModel } from "../../src/model/soundness.ts";
import type { conifer } from "../generated/messages.js";
import { toBytes, toFloat64, toInt32, toUint8 } from "./arrays.ts";
import { type Decoded, modelCodec, VersionError } from "./messages.ts";

type Vector = Decoded<conifer.Model.Vector.$Properties>;
type Matrix = Decoded<conifer.Model.Matrix.$Properties>;
type Nonlinear = Decoded<conifer.Model.Nonlinear.$Properties>;

function packVector({ values, literals }: ExactVector): Vector {
  return {
    values: toBytes(values),
    literalPositions: [...literals.keys()],
    literals: [...literals.values()],
  };
}

function unpackVector(vector: Vector | null): ExactVector {
  const literals = new Map(vector?.literalPositions.map((position, k) => [position, vector.literals[k]]));
  return { values: toFloat64(vector?.values), literals };
}

function packMatrix(matrix: ExactMatrix): Matrix {
  const { rows, columns, start, index } = matrix;
  return { rows, columns, start: toBytes(start), index: toBytes(index), entries: packVector(matrix) };
}

function unpackMatrix(matrix: Matrix | null): ExactMatrix {
  if (!matrix) throw new Error("it lacks a matrix");
  const { rows, columns, start, index, entries } = matrix;
  return { rows, columns, start: toInt32(start), index: toInt32(index), ...unpackVector(entries) };
}

function packNonlinear({ graph, objective, rows, blackBox }: NonlinearTerms): Nonlinear {
  return {
    operations: graph.operations,
    first: toBytes(graph.first),
    second: toBytes(graph.second),
    constants: packVector(graph.constants),
    objective,
    rows: [...rows],
    blackBox: blackBox ? { ...blackBox, inputs: toBytes(blackBox.inputs) } : null,
  };
}

function unpackNonlinear(message: Nonlinear): NonlinearTerms {
  const { operations, first, second, constants, objective, rows, blackBox: box } = message;
  const graph = {
    operations: toUint8(operations),
    first: toInt32(first),
    second: toInt32(second),
    constants: unpackVector(constants),
  };
  const blackBox = box && {
    name: box.name,
    inputs: toInt32(box.inputs),
    outputs: box.outputs,
    relaxable: box.relaxable,
  };
  return {
    graph,
    objective,
    rows: rows.map(({ row, node }) => ({ row, node })),
    ...(blackBox && { blackBox }),
  };
}

export function encodeModel(model: Model): Uint8Array {
  return modelCodec.encode({
    nonlinear: model.nonlinear && packNonlinear(model.nonlinear),
    blocks: model.blocks && toBytes(model.blocks),
    name: model.name,
    maximise: model.sense === "max",
    variableNames: [...model.variableNames],
    rowNames: [...model.rowNames],
    hessian: packMatrix(model.hessian),
    cost: packVector(model.cost),
    constant: packVector(model.constant),
    matrix: packMatrix(model.matrix),
    rowLower: packVector(model.rowLower),
    rowUpper: packVector(model.rowUpper),
    lower: packVector(model.lower),
    upper: packVector(model.upper),
    integer: model.integer,
    semicontinuous: model.semicontinuous,
    priority: toBytes(model.priority),
    start: model.start && toBytes(model.start),
    sets: model.sets.map((set) => ({
      ...set,
      variables: toBytes(set.variables),
      weights: toBytes(set.weights),
    })),
    indicators: [...model.indicators],
    quadraticRows: model.quadraticRows.map((term) => ({
      row: term.row,
      first: toBytes(term.first),
      second: toBytes(term.second),
      entries: packVector(term),
    })),
    cones: model.cones.map((cone) => ({
      ...cone,
      shape: cone.kind,
      offsets: packVector(cone.offsets),
      weights: packVector(cone.weights),
      positions: Array.from(cone.positions ?? []),
    })),
  });
}

/** Any client of the broker can store a model, so its promises are checked again. */
export function decodeModel(bytes: Uint8Array): Model {
  try {
    const model = unpackModel(bytes);
    checkModel(model);
    return model;
  } catch (error) {
    if (error instanceof VersionError) throw error;
    throw new InputError(`the stored model is damaged: ${(error as Error).message}`);
  }
}

function unpackModel(bytes: Uint8Array): Model {
  const model = modelCodec.decode(bytes);
  return {
    name: model.name,
    sense: model.maximise ? "max" : "min",
    variableNames: model.variableNames,
    rowNames: model.rowNames,
    hessian: unpackMatrix(model.hessian),
    cost: unpackVector(model.cost),
    constant: unpackVector(model.constant),
    matrix: unpackMatrix(model.matrix),
    rowLower: unpackVector(model.rowLower),
    rowUpper: unpackVector(model.rowUpper),
    lower: unpackVector(model.lower),
    upper: unpackVector(model.upper),
    integer: toUint8(model.integer),
    semicontinuous: toUint8(model.semicontinuous),
    priority: toInt32(model.priority),
    ...(model.start.length > 0 ? { start: toFloat64(model.start) } : {}),
    sets: model.sets.map(({ name, type, variables, weights }) => ({
      name,
      type: type === 2 ? 2 : 1,
      variables: toInt32(variables),
      weights: toFloat64(weights),
    })),
    indicators: model.indicators.map(({ row, variable, value }) => ({ row, variable, value: value ? 1 : 0 })),
    quadraticRows: model.quadraticRows.map(({ row, first, second, entries }) => ({
      row,
      first: toInt32(first),
      second: toInt32(second),
      ...unpackVector(entries),
    })),
    cones: model.cones.map(({ name, shape, firstRow, offsets, weights, positions }) => ({
      name,
      kind: shape as ConeKind,
      firstRow,
      offsets: unpackVector(offsets),
      weights: unpackVector(weights),
      ...(positions?.length ? { positions: Int32Array.from(positions) } : {}),
    })),
    ...(model.nonlinear && { nonlinear: unpackNonlinear(model.nonlinear) }),
    ...(model.blocks.length > 0 && { blocks: toInt32(model.blocks) }),
  };
}
