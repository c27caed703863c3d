"""A model file as arrays, which HiGHS reads and writes."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from protocol import UnsupportedError

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Miqp:
    """Minimise ½xᵀQx + cᵀx + constant; `sense` times that is the file's objective."""

    names: list[str]
    sense: int
    hessian: sparse.csr_array
    cost: Vector
    constant: float
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    read_seconds: float

    def objective(self, x: Vector) -> float:
        return self.sense * float(0.5 * x @ (self.hessian @ x) + self.cost @ x + self.constant)

    def binaries(self) -> NDArray[np.bool_]:
        return np.asarray(self.integer & (self.lower == 0) & (self.upper == 1), dtype=np.bool_)


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    return highs


def read_miqp(path: str) -> Miqp:
    highs = quiet_highs()
    started = time.perf_counter()
    if highs.readModel(path) == highspy.HighsStatus.kError:
        raise UnsupportedError("HiGHS cannot read the file as an MIQP")
    read_seconds = time.perf_counter() - started

    model = highs.getModel()
    lp, triangle, columns = model.lp_, model.hessian_, model.lp_.a_matrix_
    size = lp.num_col_
    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * size
    if set(kinds) - {highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger}:
        raise UnsupportedError("semi-continuous variables")
    half = sparse.csc_array((size, size))
    if triangle.dim_ > 0:
        half = sparse.csc_array((triangle.value_, triangle.index_, triangle.start_), shape=(size, size))
    sense = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
    hessian = sparse.csr_array(sense * (half + sparse.tril(half, -1).T))
    hessian.eliminate_zeros()
    matrix = sparse.csc_array((columns.value_, columns.index_, columns.start_), shape=(lp.num_row_, size))
    return Miqp(
        names=list(lp.col_names_),
        sense=sense,
        hessian=hessian,
        cost=sense * np.array(lp.col_cost_, dtype=np.float64),
        constant=sense * lp.offset_,
        matrix=matrix.tocsr(),
        row_lower=np.array(lp.row_lower_, dtype=np.float64),
        row_upper=np.array(lp.row_upper_, dtype=np.float64),
        lower=np.array(lp.col_lower_, dtype=np.float64),
        upper=np.array(lp.col_upper_, dtype=np.float64),
        integer=np.array([kind == highspy.HighsVarType.kInteger for kind in kinds]),
        read_seconds=read_seconds,
    )


def write_miqp(model: Miqp, path: str) -> None:
    """Write a model, with its own sense."""
    whole = highspy.HighsModel()
    lp, triangle = whole.lp_, whole.hessian_
    lp.num_row_, lp.num_col_ = model.matrix.shape
    lp.sense_ = highspy.ObjSense.kMinimize if model.sense == 1 else highspy.ObjSense.kMaximize
    lp.col_names_ = model.names
    lp.col_cost_ = model.sense * model.cost
    lp.offset_ = model.sense * model.constant
    lp.col_lower_, lp.col_upper_ = model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in model.integer]
    columns = model.matrix.tocsc()
    lp.a_matrix_.start_, lp.a_matrix_.index_ = columns.indptr, columns.indices
    lp.a_matrix_.value_ = columns.data
    half = sparse.tril(model.sense * model.hessian, format="csc")
    triangle.dim_ = lp.num_col_
    triangle.start_, triangle.index_, triangle.value_ = half.indptr, half.indices, half.data
    highs = quiet_highs()
    if highspy.HighsStatus.kError in (highs.passModel(whole), highs.writeModel(path)):
        raise RuntimeError(f"HiGHS could not write {path}")
