import itertools
import socket
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import conifer

# x² + y² + z² with x + y + z = 1.4 and z an integer: z = 0 gives 2 · 0.7², and z = 1 gives 1 + 2 · 0.2².
SPLIT = conifer.Model(Q=2 * np.eye(3), A=[[1, 1, 1]], row_lower=1.4, row_upper=1.4, integer=[0, 0, 1])
INFEASIBLE = conifer.Model(
    A=[[2, 2], [1, 0]], row_lower=[3, 0], row_upper=[3, 9], integer=True, row_names=["odd", "idle"]
)


def least_squares(matrix, target, **rest):
    return conifer.Model(Q=2 * matrix.T @ matrix, c=-2 * matrix.T @ target, constant=target @ target, **rest)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csc_matrix, scipy.sparse.coo_array])
def test_exact_answer_from_dense_and_sparse_input(kind):
    result = conifer.solve(replace(SPLIT, Q=kind(SPLIT.Q), A=kind(SPLIT.A)))
    assert (result.status, result.certificate.grade) == ("optimal", "exact")
    assert result.x.tolist() == [0.7, 0.7, 0]
    assert result.exact_x == [Fraction(7, 10), Fraction(7, 10), 0]
    assert result.exact_objective == Fraction(49, 50)


def test_a_point_that_is_only_beside_a_feasible_one_is_not_called_exact():
    stored = Path(__file__).parents[3] / "test" / "stored"
    enclosure = conifer.Certificate("enclosure", None, (stored / "3.certificate").read_text())
    result = conifer.solve(stored / "corrected.lp")
    assert result.exact_x is not None
    assert replace(result, certificate=enclosure).exact_x is None


def test_fractions_decimals_and_large_integers_lose_no_digit():
    third, long = Fraction(1, 3), Decimal("0.12345678901234567890123")
    model = conifer.Model(
        c=[third, 1], constant=2**60 + 1, A=[[Fraction(3, 7), 0]], row_lower=1, lower=[-np.inf, long]
    )
    result = conifer.solve(model)
    assert result.exact_x == [Fraction(7, 3), Fraction(long)]
    assert result.exact_objective == Fraction(7, 9) + Fraction(long) + 2**60 + 1


def test_pool_is_what_enumeration_gives():
    random = np.random.default_rng(0)
    matrix, target = random.normal(size=(6, 4)), random.normal(size=6)
    result = conifer.solve(least_squares(matrix, target, lower=-1, upper=1, integer=True), pool=3, gap=0)
    points = sorted(
        itertools.product([-1, 0, 1], repeat=4), key=lambda x: np.linalg.norm(matrix @ x - target)
    )
    assert [tuple(entry.x) for entry in result.pool] == points[:3]


def test_maximising_with_names_and_prices():
    # 4x − x² with x ≤ 1 gains 4 − 2x = 2 for each unit of the limit. JavaScript would reorder these names.
    model = conifer.Model(
        Q=[[-2, 0], [0, 0]], c=[4, -3], maximize=True, A=[[1, 0]], row_upper=1, lower=0, names=["9", "1"]
    )
    result = conifer.solve(model, prices=True)
    assert (result.objective, result.x.tolist(), result.solution) == (3, [1, 0], {"9": 1, "1": 0})
    assert result.duals == pytest.approx([2])
    assert result.reduced_costs == pytest.approx([0, -3])


def test_sets_indicators_and_semicontinuous_variables():
    # Each variable would like to be 1, but for x3, which must be 0 or at least 1.5 and prefers 1.5.
    model = least_squares(
        np.diag([1.0, 2, 3, 1, 9]),
        np.array([1.0, 2, 3, 1, 9]),
        lower=[0, 0, 0, 1.5, 0],
        upper=[5, 5, 5, 5, 1],
        integer=[0, 0, 0, 0, 1],
        semicontinuous=[0, 0, 0, 1, 0],
        sets=[conifer.SpecialOrderedSet(1, [0, 1])],
        A=[[0, 0, 1, 0, 0]],
        row_upper=0.5,
        indicators=[conifer.Indicator(row=0, variable=4)],
    )
    assert conifer.solve(model).x.tolist() == [0, 1, 0.5, 1.5, 1]


def test_infeasible_and_unbounded():
    result = conifer.solve(INFEASIBLE, iis=True)
    assert (result.status, result.x, result.objective, result.exact_x) == ("infeasible", None, None, None)
    assert result.iis.rows == ["odd"]
    for status, model in [
        ("unbounded", conifer.Model(c=[1])),
        ("infeasible", conifer.Model(A=[[1], [1]], row_lower=[1, -9], row_upper=[9, 0])),
    ]:
        result = conifer.solve(model)
        assert (result.status, result.exact_x) == (status, None)
        assert conifer.verify(model, result.certificate) == "proof"


def test_a_limit_gives_the_incumbent(market_split):
    matrix, target = market_split
    result = conifer.solve(least_squares(matrix, target, lower=0, upper=1, integer=True), node_limit=50)
    assert result.status == "limit"
    assert result.bound < result.objective == np.sum((matrix @ result.x - target) ** 2)


def test_a_start_is_used(market_split):
    matrix, _ = market_split
    planted = np.arange(60) % 3 == 0
    model = least_squares(matrix, matrix @ planted, lower=0, upper=1, integer=True)
    assert conifer.solve(model, start=planted, node_limit=1).objective == 0


def test_a_rejected_start_is_a_warning():
    with pytest.warns(conifer.ConiferWarning, match="start"):
        result = conifer.solve(replace(SPLIT, upper=1), start={"x2": 7})
    assert result.objective == pytest.approx(0.98)


def test_a_file_with_a_start(examples):
    result = conifer.solve(examples / "dispatch.lp", start={"coal": 140})
    assert result.exact_x[result.names.index("coal")] == Fraction(1300, 9)


def test_verify_accepts_only_the_model_that_was_solved():
    certificate = conifer.solve(SPLIT).certificate
    assert conifer.verify(SPLIT, certificate) == "exact"
    with pytest.raises(conifer.ConiferError, match="rejected"):
        conifer.verify(replace(SPLIT, upper=0.6), certificate)


def test_a_proof(tmp_path):
    assert conifer.solve(SPLIT, prove=tmp_path / "split.proof").certificate.grade == "proof"
    assert conifer.verify(SPLIT, tmp_path / "split.proof") == "proof"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Q": [[2, 1, 0], [0, 2, 0], [0, 0, 2]]}, "Q must be symmetric"),
        ({"Q": -np.eye(3)}, "convex"),
        ({"A": [[1, 1]]}, r"A has the shape \(1, 2\)"),
        ({"A": [1, 1, 1]}, "A must be a matrix"),
        ({"A": [[1, np.inf, 1]]}, r"A\[0, 1\] is not a finite number"),
        ({"c": [1, np.nan, 1]}, r"c\[1\] is not a number"),
        ({"c": [1j, 0, 0]}, "real numbers"),
        ({"lower": [0, 0]}, "must have 3 entries"),
        ({"integer": [0, 1, 2]}, "not a list of indices"),
        ({"names": ["a", "b", "a"]}, '"a"'),
    ],
)
def test_bad_models_are_refused_with_the_cause(change, message):
    with pytest.raises(conifer.InputError, match=message):
        conifer.solve(replace(SPLIT, **change))


def test_an_unknown_parameter_is_refused():
    with pytest.raises(conifer.InputError, match="time-limt"):
        conifer.solve(SPLIT, time_limt=1)


def test_cvxpy_is_optional():
    check = "import sys, conifer; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize("scheme", ["nats", "http"])
def test_on_a_cluster(cluster, scheme):
    result = conifer.solve(SPLIT, cluster=cluster[scheme], prices=True, start=[np.nan, np.nan, 1])
    assert result.exact_x == [Fraction(7, 10), Fraction(7, 10), 0]
    assert result.duals == pytest.approx([1.4])
    assert conifer.solve(INFEASIBLE, cluster=cluster[scheme]).status == "infeasible"
    with pytest.raises(conifer.InputError, match="convex"):
        conifer.solve(replace(SPLIT, Q=-np.eye(3)), cluster=cluster[scheme])


def test_a_coordinator_that_is_not_there():
    with socket.socket() as deaf, pytest.raises(conifer.ConiferError, match="cannot reach"):
        deaf.bind(("127.0.0.1", 0))
        conifer.solve(SPLIT, cluster=f"http://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("threads", [None, 1])
def test_a_small_model_gets_one_answer_with_and_without_the_threads(threads):
    repeated = scipy.sparse.coo_array(([0.5, 0.5, 1, 1], ([0, 0, 0, 0], [0, 0, 1, 2])))
    result = conifer.solve(replace(SPLIT, A=repeated), threads=threads, prices=True, warn=False)
    assert (result.status, result.exact_objective) == ("optimal", Fraction(49, 50))
    assert result.duals == pytest.approx([1.4])
    assert result.reduced_costs == pytest.approx([0, 0, -1.4])
    assert ["added up" in warning for warning in result.warnings] == [True]
