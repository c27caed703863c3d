"""Time Clarabel's set-up and solve on the conic program in a JSON file."""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

CONES: dict[str, Callable[[int], object]] = {
    "zero": clarabel.ZeroConeT,
    "nonnegative": clarabel.NonnegativeConeT,
    "second-order": clarabel.SecondOrderConeT,
    "exponential": lambda _: clarabel.ExponentialConeT(),
}


def matrix_of(rows: dict[str, Any]) -> sparse.csc_matrix:
    shape = (rows["rows"], rows["columns"])
    return sparse.csr_matrix((rows["values"], rows["index"], rows["start"]), shape=shape, dtype=float).tocsc()


def main(path: str, repeats: int) -> None:
    """Minimise ½xᵀPx + qᵀx with Gx + h in the cones, and print the fastest run."""
    data = json.loads(Path(path).read_text())
    hessian, matrix = sparse.triu(matrix_of(data["P"]), format="csc"), -matrix_of(data["G"])
    cost, offsets = np.array(data["q"], dtype=float), np.array(data["h"], dtype=float)
    cones = [CONES[kind](size) for kind, size in data["cones"]]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    times = []
    for _ in range(repeats):
        started = time.process_time()
        solution = clarabel.DefaultSolver(hessian, cost, matrix, offsets, cones, settings).solve()
        times.append(time.process_time() - started)
    result = {"status": str(solution.status), "seconds": min(times), "iterations": solution.iterations}
    print(json.dumps({**result, "objective": solution.obj_val if math.isfinite(solution.obj_val) else None}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
