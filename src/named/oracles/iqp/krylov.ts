import { addMultiple, dot, norm, scale } from "../../../linalg/vectors.ts";

/** A vector with its product by the whole matrix [W Aᵀ; A 0]. The system is that matrix on some of the indices. */
export interface Imaged {
  readonly vector: Float64Array;
  readonly image: Float64Array;
}

export interface KrylovSystem {
  multiply(vector: Float64Array): Imaged;
  /** With zeros outside the system's indices. */
  restrict(image: Float64Array): Float64Array;
  /** Undefined if the iteration must end. */
  precondition(residual: Float64Array): Float64Array | undefined;
}

/** The linear solver of Algorithm 2. From a residual and its preconditioned form, yields each change of the iterate. */
export type KrylovMethod = (
  system: KrylovSystem,
  residual: Float64Array,
  preconditioned: Float64Array,
) => Iterable<Imaged>;

/** a · first + b · second */
function combined(a: number, first: Imaged, b: number, second: Imaged): Imaged {
  const combine = (part: keyof Imaged) => first[part].map((entry, k) => a * entry + b * second[part][k]);
  return { vector: combine("vector"), image: combine("image") };
}

/** Freund and Nachtigal's symmetric QMR, as in Algorithm 3. It ends at a breakdown. */
export const sqmr: KrylovMethod = function* (system, residual, preconditioned) {
  const q = preconditioned.slice();
  let [tau, theta, rho] = [norm(q), 0, dot(residual, q)];
  let change: Imaged | undefined;
  for (;;) {
    const direction = system.multiply(q);
    const product = system.restrict(direction.image);
    const alpha = rho / dot(q, product);
    if (alpha === 0 || !Number.isFinite(alpha)) return;
    addMultiple(residual, -alpha, product);
    const t = system.precondition(residual);
    if (!t) return;
    const [lastTheta, lastRho] = [theta, rho];
    theta = norm(t) / tau;
    const gammaSquared = 1 / (1 + theta ** 2);
    tau *= theta * Math.sqrt(gammaSquared);
    change = combined(gammaSquared * lastTheta ** 2, change ?? direction, gammaSquared * alpha, direction);
    yield change;
    rho = dot(residual, t);
    addMultiple(scale(q, rho / lastRho), 1, t);
  }
};

/** Generalised conjugate residuals: it keeps every direction, and so the residual never rises. */
export const gcr: KrylovMethod = function* (system, residual, preconditioned) {
  const earlier: { direction: Imaged; product: Float64Array }[] = [];
  for (let z: Float64Array | undefined = preconditioned; z; z = system.precondition(residual)) {
    let direction = system.multiply(z);
    for (const other of earlier)
      direction = combined(1, direction, -dot(direction.image, other.product), other.direction);
    const product = system.restrict(direction.image);
    const length = norm(product);
    if (!(length > 0)) return;
    direction = combined(1 / length, direction, 0, direction);
    earlier.push({ direction, product: scale(product, 1 / length) });
    const alpha = dot(residual, product);
    addMultiple(residual, -alpha, product);
    yield combined(alpha, direction, 0, direction);
  }
};
