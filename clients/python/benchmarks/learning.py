"""Times one sparse regression, through CVXPY or by el0ps, and prints the outcome as JSON.

Usage: learning.py CASE conifer|el0ps SECONDS SEED CORRELATION
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from sklearn import datasets
from sklearn.preprocessing import PolynomialFeatures, scale

from conifer.cvxpy import CONIFER
from conifer.result import Doubles

TRUE_FEATURES = 10
SIGNAL_TO_NOISE = 5
#: The big M, as a multiple of the largest coefficient in the fit of the true features.
MARGIN = 1.5


@dataclass(frozen=True)
class Case:
    """Minimises ½‖Xb - y‖², or the logistic loss, plus `ridge`·‖b‖² and `price` for each feature."""

    features: Doubles
    targets: Doubles
    big_m: float
    gap: float = 1e-4
    ridge: float = 0
    price: float = 0
    most: int | None = None
    is_logistic: bool = False
    has_intercept: bool = False


def synthetic(rows: int, columns: int, price: float, ridge: float, seed: int, correlation: float) -> Case:
    """The design of Hazimeh, Mazumder and Saab. The penalties are for each row."""
    random = np.random.default_rng(seed)
    common = np.sqrt(correlation) * random.normal(size=(rows, 1))
    features = scale(common + np.sqrt(1 - correlation) * random.normal(size=(rows, columns)))
    true = features[:, :: columns // TRUE_FEATURES]
    signal = true.sum(axis=1)
    targets = scale(signal + random.normal(0, signal.std() / np.sqrt(SIGNAL_TO_NOISE), rows))
    fit = np.linalg.solve(true.T @ true + 2 * ridge * rows * np.eye(TRUE_FEATURES), true.T @ targets)
    return Case(features, targets, MARGIN * abs(fit).max(), 0.01, ridge * rows, price * rows)


def cancer(**choice: Any) -> Case:
    features, labels = datasets.load_breast_cancer(return_X_y=True)
    return Case(scale(features), 2.0 * labels - 1, 10, is_logistic=True, **choice)


def diabetes() -> Case:
    """Ten features with their products and squares. One has two values, and so needs no square."""
    features, targets = datasets.load_diabetes(return_X_y=True)
    products = PolynomialFeatures(include_bias=False).fit(features)
    is_new = products.powers_[:, 1] < 2
    return Case(scale(products.transform(features)[:, is_new]), scale(targets), 10, most=6)


CASES: dict[str, Callable[[int, float], Case]] = {
    "diabetes": lambda *_: diabetes(),
    "cancer": lambda *_: cancer(most=3, has_intercept=True),
    "cancer-priced": lambda *_: cancer(price=10, ridge=1),
    "priced": lambda *drawn: synthetic(500, 2000, 0.01, 0, *drawn),
    "ridge": lambda *drawn: synthetic(1000, 10_000, 0.01, 0.04, *drawn),
    "slight-ridge": lambda *drawn: synthetic(1000, 10_000, 0.004, 0.01, *drawn),
}


def problem_of(case: Case) -> cp.Problem:
    count = case.features.shape[1]
    b, z = cp.Variable(count), cp.Variable(count, boolean=True)
    fitted = case.features @ b + (cp.Variable() if case.has_intercept else 0)
    if case.is_logistic:
        objective = cp.sum(cp.logistic(-cp.multiply(case.targets, fitted)))
    else:
        objective = cp.sum_squares(fitted - case.targets) / 2
    if case.ridge:
        objective += case.ridge * cp.sum_squares(b)
    limits = [cp.abs(b) <= case.big_m * z] + ([] if case.most is None else [cp.sum(z) <= case.most])
    return cp.Problem(cp.Minimize(objective + case.price * cp.sum(z)), limits)


def by_conifer(case: Case, seconds: float) -> dict[str, Any]:
    """The time includes CVXPY's, and starting Conifer."""
    start = time.perf_counter()
    problem = problem_of(case)
    problem.solve(solver=CONIFER(), gap=case.gap, threads=1, time_limit=seconds)
    result: Any = problem.solver_stats.extra_stats
    return {
        "seconds": time.perf_counter() - start,
        "solverSeconds": result.seconds,
        "objective": result.objective,
        "nodes": result.nodes,
        "isSolved": result.status == "optimal",
    }


def by_el0ps(case: Case, seconds: float) -> dict[str, Any] | None:
    """The time leaves out compiling. It takes no limit on the number of features."""
    from el0ps import datafit, penalty, solver

    if case.most is not None:
        return None
    loss = (datafit.Logistic if case.is_logistic else datafit.Leastsquares)(case.targets)
    terms = penalty.BigmL2norm(case.big_m, case.ridge) if case.ridge else penalty.Bigm(case.big_m)
    solver.BnbSolver(node_limit=3).solve(loss, terms, case.features[:, :5], case.price)
    start = time.perf_counter()
    search = solver.BnbSolver(relative_gap=case.gap, time_limit=seconds)
    result = search.solve(loss, terms, case.features, case.price)
    return {
        "seconds": time.perf_counter() - start,
        "objective": result.objective_value,
        "nodes": result.iter_count,
        "isSolved": result.status == solver.Status.OPTIMAL,
    }


if __name__ == "__main__":
    name, solver_name, limit, seed, correlation = sys.argv[1:]
    run = by_conifer if solver_name == "conifer" else by_el0ps
    print(json.dumps(run(CASES[name](int(seed), float(correlation)), float(limit))))
