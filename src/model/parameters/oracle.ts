import { oneOf, toggle } from "./kinds.ts";

export const oracleParameters = {
  "warm-start": toggle(true, "Start each relaxation from its parent's working set."),
  "barrier-start": toggle(true, "Let an interior-point method find the working set where pivoting is slow."),
  "early-stop": toggle(true, "Stop a relaxation once its safe bound reaches the cutoff."),
  correction: oneOf(
    ["auto", "box", "least-norm", "weighted", "optimisation"],
    "How gpad and admm make an iterate dual feasible, to stop early.",
  ),
  "correction-solver": oneOf(
    ["ldl", "cg"],
    "Find that correction by LDLᵀ factors or by conjugate gradients.",
  ),
  "binary-warm-start": oneOf(
    ["off", "in-order", "fractional"],
    "Branch straight to the starting values of the binaries, without solving the nodes between.",
  ),
  treeless: toggle(
    false,
    "Look for a solution by dual gradient steps that press each binary to its nearer value.",
  ),
  midway: toggle(
    false,
    "Search the binaries that the relaxation leaves between 0.01 and 0.99 as a subproblem.",
  ),
  simd: toggle(true, "Has no effect: dense products always use SIMD."),
};
