"""Times a few models, each written in every usual way: `python forms.py [SECONDS] [MODEL ...]`.

The forms of one model should get the same method, and take about the same time.
"""

import itertools
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
from factor_model import RISK_AVERSION, FactorModel
from sklearn.datasets import load_diabetes

import conifer

Forms: TypeAlias = Iterator[tuple[str, Any]]


def squares(matrix: Any, x: Any, target: Any, rest: Any, rows: list[Any]) -> Forms:
    """Minimises ‖matrix·x - target‖² + rest. With no rest, the norm itself has the same solution."""
    miss, t, r = matrix @ x - target, cp.Variable(), cp.Variable(len(matrix))
    gram = cp.quad_form(x, cp.psd_wrap(matrix.T @ matrix)) - 2 * (target @ matrix) @ x + target @ target
    ways = {
        "sum_squares": (cp.sum_squares(miss), []),
        "quad_form": (gram, []),
        "sum(square)": (cp.sum(cp.square(miss)), []),
        "quad_over_lin": (2 * cp.quad_over_lin(miss, 2), []),
        "norm**2": (cp.norm(miss) ** 2, []),
        "residuals": (cp.sum_squares(r), [r == miss]),
        "epigraph": (t, [cp.sum_squares(miss) <= t]),
        "epigraph of squares": (cp.sum(r), [cp.square(miss) <= r]),
        "cone, squared": (cp.square(t), [cp.SOC(t, miss)]),
    }
    for name, (loss, more) in ways.items():
        yield name, cp.Problem(cp.Minimize(loss if rest is None else loss + rest), rows + more)
    if rest is None:
        yield "norm", cp.Problem(cp.Minimize(cp.norm(miss)), rows)
        yield "maximised -norm", cp.Problem(cp.Maximize(-t), [*rows, cp.norm(miss) <= t])


def diabetes() -> tuple[Any, Any]:
    """The ten features of Efron and others, their products, and the squares of all but the sex."""
    base, target = load_diabetes(return_X_y=True)
    pairs = [pair for pair in itertools.combinations_with_replacement(range(10), 2) if pair != (1, 1)]
    features = np.column_stack([base, *(base[:, i] * base[:, j] for i, j in pairs)])
    features -= features.mean(axis=0)
    return features / np.linalg.norm(features, axis=0), target - target.mean()


def best_subset() -> Forms:
    features, target = diabetes()
    b, z = cp.Variable(64), cp.Variable(64, boolean=True)
    rows = [b <= 2000 * z, b >= -2000 * z, cp.sum(z) <= 6]
    yield from squares(features, b, target, None, rows)
    loss = cp.Minimize(cp.sum_squares(features @ b - target))
    yield "abs(b) <= M z", cp.Problem(loss, [cp.abs(b) <= 2000 * z, cp.sum(z) <= 6])


def priced_ridge(samples: int, count: int) -> Forms:
    random = np.random.default_rng(0)
    features = random.normal(size=(samples, count)) + 0.5 * random.normal(size=(samples, 1))
    target = features[:, :: count // 5].sum(axis=1) + random.normal(size=samples)
    b, z = cp.Variable(count), cp.Variable(count, boolean=True)
    rest = 0.1 * samples * cp.sum_squares(b) + 0.1 * samples * cp.sum(z)
    return squares(features, b, target, rest, [cp.abs(b) <= 5 * z])


def portfolio(assets: int) -> Forms:
    model = FactorModel(assets)
    w, z, t = cp.Variable(assets), cp.Variable(assets, boolean=True), cp.Variable()
    rows = [cp.sum(w) == 1, w >= 0, w <= z, cp.sum(z) <= model.holdings]
    exposures, own = model.loadings @ w, cp.multiply(np.sqrt(model.variances), w)
    ways = {
        "factors": (cp.sum_squares(exposures) + model.variances @ cp.square(w), []),
        "two sums of squares": (cp.sum_squares(exposures) + cp.sum_squares(own), []),
        "norm**2": (cp.norm(cp.hstack([exposures, own])) ** 2, []),
        "epigraph": (t, [cp.sum_squares(exposures) + cp.sum_squares(own) <= t]),
    }
    if assets <= 1000:
        covariance = model.loadings.T @ model.loadings + np.diag(model.variances)
        ways["quad_form"] = (cp.quad_form(w, cp.psd_wrap(covariance)), [])
    for name, (risk, more) in ways.items():
        yield name, cp.Problem(cp.Maximize(model.returns @ w - RISK_AVERSION * risk), rows + more)


def tracking() -> Forms:
    random = np.random.default_rng(0)
    returns = random.normal(0, 0.01, (250, 3)) @ random.random((3, 30)) + random.normal(0, 0.01, (250, 30))
    w, z = cp.Variable(30), cp.Variable(30, boolean=True)
    rows = [cp.sum(w) == 1, w >= 0, w <= z, cp.sum(z) <= 6]
    return squares(returns, w, returns @ random.dirichlet(np.ones(30)), None, rows)


def benchmark_risk(assets: int) -> Forms:
    """The risk of the difference from a benchmark's weights, which CVXPY gives variables of its own."""
    model = FactorModel(assets)
    w, z, t = cp.Variable(assets), cp.Variable(assets, boolean=True), cp.Variable()
    rows = [cp.sum(w) == 1, w >= 0, w <= z, cp.sum(z) <= model.holdings]
    index = np.random.default_rng(0).dirichlet(np.full(assets, 0.3))
    covariance = cp.psd_wrap(model.loadings.T @ model.loadings + np.diag(model.variances))
    active = w - index
    ways = {
        "factors": (cp.sum_squares(model.loadings @ active) + model.variances @ cp.square(active), []),
        "quad_form": (cp.quad_form(active, covariance), []),
        "multiplied out": (
            cp.quad_form(w, covariance) - 2 * (index @ covariance) @ w + index @ covariance @ index,
            [],
        ),
        "epigraph of quad_form": (t, [cp.quad_form(active, covariance) <= t]),
    }
    for name, (risk, more) in ways.items():
        yield name, cp.Problem(cp.Minimize(risk), rows + more)


def control(steps: int = 25) -> Forms:
    """A cart whose thruster is off, or pushes with a half to all of its force."""
    state, on = cp.Variable((steps + 1, 2)), cp.Variable((steps, 2), boolean=True)
    thrust = cp.Variable((steps, 2))
    pushed = state[:-1] @ np.array([[1, 0], [0.3, 1]]) + thrust @ np.array([[0.05, 0.3], [-0.05, -0.3]])
    rows = [state[0] == [5, 0], state[1:] == pushed, thrust <= on, thrust >= 0.5 * on]
    stacked = cp.hstack([cp.vec(state, order="C"), cp.vec(thrust, order="C")])
    return squares(np.eye(stacked.size), stacked, np.zeros(stacked.size), None, rows)


MODELS: dict[str, Callable[[], Forms]] = {
    "subset": best_subset,
    "tall-ridge": partial(priced_ridge, 300, 60),
    "wide-ridge": partial(priced_ridge, 60, 400),
    "portfolio-1000": partial(portfolio, 1000),
    "portfolio-4000": partial(portfolio, 4000),
    "tracking": tracking,
    "benchmark-60": partial(benchmark_risk, 60),
    "benchmark-500": partial(benchmark_risk, 500),
    "control": control,
}


def main(seconds: str = "10", *names: str) -> None:
    conifer.register()
    print("| Model | Form | Oracle | Status | Objective | Nodes | Seconds |\n|---|---|---|---|---|---|---|")
    for name in names or MODELS:
        for form, problem in MODELS[name]():
            began = time.perf_counter()
            problem.solve(solver="CONIFER", time_limit=float(seconds), threads=1)
            taken, result = time.perf_counter() - began, problem.solver_stats.extra_stats
            cells = [name, form, result.raw["oracle"], result.status, f"{problem.value:.6g}", result.nodes]
            print("|", *(f"{cell} |" for cell in cells), f"{taken:.2f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
