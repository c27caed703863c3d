"""Turns a minimised t², with a·t ≥ ‖s‖, into the sum of the squares of s/a.

skfolio states a variance that way. The solver would search such a cone as squares by itself. But without it
the model is a quadratic program, which has duals and an exact certificate.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .model import Cone, Model
from .result import Doubles


@dataclasses.dataclass(frozen=True)
class Norm:
    """The cone `factor`·x[`head`] ≥ ‖`tail`·x + `offsets`‖, with ½·`curvature`·x[`head`]² to minimise."""

    cone: Cone
    head: int
    factor: float
    curvature: float
    tail: sparse.csr_array
    offsets: Doubles

    @property
    def rows(self) -> slice:
        return slice(self.cone.first_row, self.cone.first_row + 1 + len(self.offsets))

    def entries_at(self, x: Doubles) -> Doubles:
        """s/a"""
        return np.asarray((self.tail @ x + self.offsets) / self.factor)


class SquaredNorms:
    """For a minimisation as the CVXPY interface builds it: sparse matrices and whole vectors of doubles.

    Further variables y with a·y = s take t's place in the objective.
    """

    def __init__(self, given: Model) -> None:
        self.model = given
        self._size = given.shape[1]
        self._norms: list[Norm] = []
        if given.Q is not None and given.cones:
            matrix, quadratic = sparse.csr_array(given.A), sparse.csr_array(given.Q)
            self._norms = list(_squared_norms(given, matrix, quadratic))
            if self._norms:
                self.model, self._is_kept = _without(self._norms, given, matrix, quadratic)

    def extend(self, start: Doubles) -> Doubles:
        return np.append(start, np.full(self.model.shape[1] - self._size, np.nan))

    def restore(self, x: Doubles) -> Doubles:
        """A point of `model` as one of the given model."""
        point = x[: self._size].copy()
        for norm in self._norms:
            point[norm.head] = np.linalg.norm(norm.entries_at(point))
        return point

    def restore_duals(self, duals: Doubles, point: Doubles) -> Doubles:
        """The duals of `model` as those of CVXPY's rows, at a point that `restore` has given."""
        if not self._norms:
            return duals
        restored = np.zeros(len(self._is_kept))
        restored[self._is_kept] = duals
        for norm in self._norms:
            slopes = norm.curvature / norm.factor * norm.entries_at(point)
            restored[norm.rows] = np.append(-np.linalg.norm(slopes), slopes)
        return restored


def _squared_norms(model: Model, matrix: sparse.csr_array, quadratic: sparse.csr_array) -> Iterator[Norm]:
    """The cones whose head is a variable in no other row, which costs only its square and can be any norm."""
    curvature = quadratic.diagonal()
    is_square = (
        (np.bincount(matrix.indices, minlength=matrix.shape[1]) == 1)
        & (np.diff(quadratic.indptr) == 1)
        & (curvature > 0)
        & (np.asarray(model.c) == 0)
        & (np.asarray(model.lower) <= 0)
        & (np.asarray(model.upper) == np.inf)
        & ~np.asarray(model.integer)
    )
    for cone in model.cones:
        row, offsets = cone.first_row, np.asarray(cone.offsets)
        first, end = matrix.indptr[row : row + 2]
        if cone.kind == "second-order" and end == first + 1 and offsets[0] == 0:
            head, factor = matrix.indices[first], matrix.data[first]
            if factor > 0 and is_square[head]:
                tail = matrix[row + 1 : row + len(offsets)]
                yield Norm(cone, head, factor, curvature[head], tail, offsets[1:])


def _without(
    norms: list[Norm], given: Model, matrix: sparse.csr_array, quadratic: sparse.csr_array
) -> tuple[Model, NDArray[np.bool_]]:
    """Also flags the rows that stay. Each head does, fixed at zero."""
    height, size = matrix.shape
    width = size
    lower, upper = np.array(given.lower), np.array(given.upper)
    row_lower, row_upper = np.array(given.row_lower), np.array(given.row_upper)
    is_kept = np.ones(height, dtype=bool)
    squares, entries = [_entries_of(quadratic)], [_entries_of(matrix)]
    for norm in norms:
        count = len(norm.offsets)
        rows = norm.cone.first_row + 1 + np.arange(count)
        lower[norm.head] = upper[norm.head] = 0
        is_kept[norm.cone.first_row] = False
        added = width + np.arange(count)
        width += count
        squares.append((added, added, np.full(count, norm.curvature)))
        entries.append((rows, added, np.full(count, -norm.factor)))
        row_lower[rows] = row_upper[rows] = 0.0 - norm.offsets
    gone = {norm.cone.first_row for norm in norms}
    new_row = np.cumsum(is_kept) - 1
    model = dataclasses.replace(
        given,
        Q=_matrix_of(squares, width, width),
        c=np.append(np.asarray(given.c), np.zeros(width - size)),
        A=_matrix_of(entries, height, width)[is_kept],
        row_lower=row_lower[is_kept],
        row_upper=row_upper[is_kept],
        lower=np.append(lower, np.full(width - size, -np.inf)),
        upper=np.append(upper, np.full(width - size, np.inf)),
        integer=np.append(np.asarray(given.integer), np.zeros(width - size, dtype=bool)),
        cones=[
            dataclasses.replace(cone, first_row=new_row[cone.first_row])
            for cone in given.cones
            if cone.first_row not in gone
        ],
    )
    return model, is_kept


def _entries_of(matrix: sparse.csr_array) -> tuple[Any, Any, Any]:
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr)), matrix.indices, matrix.data


def _matrix_of(parts: list[tuple[Any, Any, Any]], height: int, width: int) -> sparse.csr_array:
    """Entries in one place add up."""
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(height, width))
