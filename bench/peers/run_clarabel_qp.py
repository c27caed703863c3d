"""Runs Clarabel on a continuous quadratic program. It has no reader, so HiGHS's reading time counts."""

import tempfile
import time
from pathlib import Path

import clarabel
import numpy as np
from scipy import sparse

from miqp import read_miqp
from protocol import Answer, Request, Status, UnsupportedError, serve

STATUSES: dict[str, Status] = {
    "Solved": "optimal",
    "AlmostSolved": "optimal",  # The reference decides whether that is near enough.
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "MaxTime": "limit",
}


def solve(request: Request) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        # HiGHS knows a format by its extension, and QPS is MPS.
        link = Path(folder, Path(request.path).name.replace(".QPS", ".mps"))
        link.symlink_to(Path(request.path).resolve())
        model = read_miqp(str(link))
    if model.integer.any() or model.hessian.nnz == 0:
        raise UnsupportedError("not a continuous quadratic program")
    rows = sparse.vstack([model.matrix, sparse.eye_array(len(model.names))], format="csr")
    lower = np.concatenate([model.row_lower, model.lower])
    upper = np.concatenate([model.row_upper, model.upper])
    equal = lower == upper
    above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    matrix = sparse.csc_matrix(sparse.vstack([rows[equal], rows[above], -rows[below]]))
    limits = np.concatenate([upper[equal], upper[above], -lower[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    hessian = sparse.csc_matrix(sparse.triu(model.hessian))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.time_limit = request.time_limit

    started = time.perf_counter() - model.read_seconds
    solution = clarabel.DefaultSolver(hessian, model.cost, matrix, limits, cones, settings).solve()
    seconds = time.perf_counter() - started
    status = STATUSES.get(str(solution.status), "failed")
    objective = model.objective(np.array(solution.x)) if status == "optimal" else None
    return Answer(status, seconds, objective, note=str(solution.status))


if __name__ == "__main__":
    serve(solve)
