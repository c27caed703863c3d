import { segmentDot } from "../cholesky.ts";
import type { Kernels } from "./kernels.ts";

/** The kernels as plain loops: the reference in tests, and the baseline in the benchmark. */
export const plainKernels: Kernels = {
  addRows(target, matrix, stride, weights, rows) {
    let used = 0;
    for (let k = 0; k < rows; k++) {
      const weight = weights[k];
      if (weight === 0) continue;
      used++;
      for (let i = 0, row = k * stride; i < stride; i++) target[i] += weight * matrix[row + i];
    }
    return used;
  },

  multiplyRows(target, matrix, from, rows, other, columns, width) {
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++)
        target[i * columns + j] = segmentDot(matrix, from + i * width, other, j * width, width);
  },

  addRowProducts(memory, target, a, b, stride, rows, columns, width, factor) {
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++)
        memory[target + i * stride + j] +=
          factor * segmentDot(memory, a + i * stride, memory, b + j * stride, width);
  },

  mixRows(memory, target, u, v, length, own, a, b) {
    for (let i = 0; i < length; i++)
      memory[target + i] = own * memory[target + i] + (a * memory[u + i] + b * memory[v + i]);
  },

  turnRows(memory, p, q, length, cosine, sine) {
    for (let i = 0; i < length; i++) {
      const first = memory[p + i];
      memory[p + i] = cosine * first - sine * memory[q + i];
      memory[q + i] = sine * first + cosine * memory[q + i];
    }
  },

  normaliseRows(memory, matrix, stride, rows) {
    for (let row = matrix; row < matrix + rows * stride; row += stride) {
      const length = Math.sqrt(segmentDot(memory, row, memory, row, stride));
      if (length === 0) memory[row] = 1;
      else for (let k = row; k < row + stride; k++) memory[k] /= length;
    }
  },

  multiplySparse(memory, target, source, stride, rows, start, index, values) {
    memory.fill(0, target, target + rows * stride);
    for (let i = 0; i < rows; i++)
      for (let k = start[i]; k < start[i + 1]; k++)
        for (let j = 0; j < stride; j++)
          memory[target + i * stride + j] += values[k] * memory[source + index[k] * stride + j];
  },
};
