/**
 * The dense inner loops. Every array comes from the `Arena` that supplied the kernels, matrices are stored by
 * rows, and lengths and strides are `padded`.
 */
export interface Kernels extends MatrixKernels {
  /** target += Σₖ weights[k] · row k, over the first `rows` rows. Returns how many weights were nonzero. */
  addRows(
    target: Float64Array,
    matrix: Float64Array,
    stride: number,
    weights: Float64Array,
    rows: number,
  ): number;
  /**
   * target[i · columns + j] = row i of `matrix` · row j of `other`, where the rows of `matrix` are counted from its
   * entry `from`. Here alone, `width` need not be padded.
   */
  multiplyRows(
    target: Float64Array,
    matrix: Float64Array,
    from: number,
    rows: number,
    other: Float64Array,
    columns: number,
    width: number,
  ): void;
}

/** These take the places in `memory` at which their matrices and rows begin. */
export interface MatrixKernels {
  /** target += factor · a · bᵀ, where a has `rows` and b has `columns` rows of `width` entries. Every count is padded. */
  addRowProducts(
    memory: Float64Array,
    target: number,
    a: number,
    b: number,
    stride: number,
    rows: number,
    columns: number,
    width: number,
    factor: number,
  ): void;
  /** target = own · target + a · u + b · v */
  mixRows(
    memory: Float64Array,
    target: number,
    u: number,
    v: number,
    length: number,
    own: number,
    a: number,
    b: number,
  ): void;
  /** (p, q) = (cosine · p − sine · q, sine · p + cosine · q) */
  turnRows(memory: Float64Array, p: number, q: number, length: number, cosine: number, sine: number): void;
  /** Gives each row the length one. A row of zeros becomes the first unit vector. */
  normaliseRows(memory: Float64Array, matrix: number, stride: number, rows: number): void;
  /** target = (the sparse matrix of `start`, `index` and `values`) · source */
  multiplySparse(
    memory: Float64Array,
    target: number,
    source: number,
    stride: number,
    rows: number,
    start: Int32Array,
    index: Int32Array,
    values: Float64Array,
  ): void;
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}
