/** The dual cones by their definitions, with none of the solver's code. */
const ROUNDING = 1e-12;

/** z is a lower triangle by rows, with √2 times the entries off the diagonal. */
function isSemidefinite(z) {
  const shift = ROUNDING * Math.max(...z.map(Math.abs));
  const factor = [];
  for (let i = 0, k = 0; k < z.length; i++) {
    const row = [];
    factor.push(row);
    for (let j = 0; j <= i; j++, k++) {
      const entry = i === j ? z[k] + shift : Math.SQRT1_2 * z[k];
      const rest = row.reduce((sum, value, p) => sum - value * factor[j][p], entry);
      row.push(i === j ? Math.sqrt(rest) : rest / factor[j][j]);
    }
  }
  return shift === 0 || factor.every((row) => row.at(-1) > 0);
}

export function isInDualCone({ kind, heads, alpha }, z) {
  if (kind === "semidefinite") return isSemidefinite(z);
  if (kind === "exponential") {
    if (z[2] >= 0) return z[2] === 0 && z[0] >= 0 && z[1] >= 0;
    return -z[2] * Math.exp(z[1] / z[2] - 1) <= z[0] * (1 + ROUNDING);
  }
  if (z.slice(0, heads).some((entry) => entry < 0) || (kind === "power-mean" && z[heads] > 0)) return false;
  const reach =
    { "second-order": z[0], rotated: Math.sqrt(2 * z[0] * z[1]) }[kind] ??
    alpha.reduce((product, share, k) => product * (z[k] / share) ** share, 1);
  return Math.hypot(...z.slice(heads)) <= reach * (1 + ROUNDING);
}
