import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import ConiferError, InputError

#: `feasible` is the end of a heuristic strategy. A failure is an exception, not a status.
Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit", "feasible", "cancelled"]
Doubles: TypeAlias = NDArray[np.float64]
#: The names of the variables and of the rows.
Labels: TypeAlias = tuple[Sequence[str], Sequence[str]]


@dataclass(frozen=True)
class Certificate:
    """What was checked in exact arithmetic."""

    grade: Literal["proof", "exact", "enclosure", "feasible", "none"]
    #: What the grade leaves unchecked, or why it is not higher.
    note: str | None
    #: The certificate file, which `conifer.verify` and the `conifer verify` command check.
    text: str | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class PoolSolution:
    objective: float
    x: Doubles


@dataclass(frozen=True)
class InfeasibleSubsystem:
    """Rows, bounds and other conditions, by name, that cannot all hold."""

    #: Whether dropping any one of them was shown to make the rest feasible.
    irreducible: bool
    rows: list[str]
    lower_bounds: list[str]
    upper_bounds: list[str]
    integers: list[str]
    sets: list[str]


@dataclass(frozen=True, eq=False)
class Result:
    """An answer. Values are in the model's own sense, and None when absent or infinite."""

    status: Status
    #: Why the search stopped early.
    message: str | None
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int
    iterations: int
    seconds: float
    #: The best point found, also at a limit, in the order of `names`.
    x: Doubles | None
    certificate: Certificate
    warnings: list[str]
    names: list[str] = field(repr=False)
    row_names: list[str] = field(repr=False)
    #: With `prices=True`: Qx + c − Aᵀ·duals = reduced_costs, with the integers fixed.
    duals: Doubles | None = field(repr=False)
    reduced_costs: Doubles | None = field(repr=False)
    #: With `pool=K`: the best integer assignments, best first.
    pool: list[PoolSolution] = field(repr=False)
    #: With `iis=True`, for an infeasible model.
    iis: InfeasibleSubsystem | None = field(repr=False)
    _fields: Mapping[str, Any] = field(repr=False)

    @cached_property
    def raw(self) -> Mapping[str, Any]:
        """The answer as `conifer solve --json` prints it."""
        raw = {**self._fields, "solution": self.solution}
        if self.duals is not None and self.reduced_costs is not None:
            raw["prices"] = {
                "duals": _by_name(self.row_names, self.duals),
                "reducedCosts": _by_name(self.names, self.reduced_costs),
            }
        return raw

    @property
    def solution(self) -> dict[str, float] | None:
        """`x` by name."""
        return None if self.x is None else _by_name(self.names, self.x)

    @cached_property
    def exact_objective(self) -> Fraction | None:
        """Below the grade `exact`, a large model's is rounded so that a feasible point is no worse."""
        text = self._fields["certificate"].get("objective")
        return None if text is None else _fraction(text)

    @cached_property
    def exact_x(self) -> list[Fraction] | None:
        """The certified point, which meets every row exactly. `x` is its rounding.

        None if the certificate only shows that such a point lies beside its own.
        """
        file = json.loads(self.certificate.text or "{}")
        values = None if "primal" in file else file.get("solution")
        return None if values is None else [_fraction(values[name]) for name in self.names]


def _fraction(text: str) -> Fraction:
    # int() refuses text of more than 4,300 digits, which exact solutions can have; Decimal does not.
    return Fraction(*(int(Decimal(part)) for part in text.split("/")))


def _by_name(names: Sequence[str], values: Doubles) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def _in_order(values: Mapping[str, float], names: Sequence[str]) -> Doubles:
    return np.array([values[name] for name in names], dtype=np.float64)


def answer_of(printed: Mapping[str, Any], labels: Labels | None) -> dict[str, Any]:
    """A result as `--json` prints it, as a session's answer. Without labels, it keeps its own order."""
    solution, prices = printed["solution"], printed.get("prices")
    names, row_names = labels or (list(solution or ()), list(prices["duals"] if prices else ()))
    answer = {"result": printed, "names": names, "rowNames": row_names}
    if solution is not None:
        answer["x"] = _in_order(solution, names)
    if prices:
        answer["duals"] = _in_order(prices["duals"], row_names)
        answer["reducedCosts"] = _in_order(prices["reducedCosts"], names)
    return answer


def read_result(answer: Mapping[str, Any], labels: Labels | None) -> Result:
    """Reads a session's answer. That for a model file has its own labels.

    Raises:
        InputError: The model or a parameter was refused.
        ConiferError: The solve failed.
    """
    if "error" in answer:
        raise (InputError if answer["badInput"] else ConiferError)(answer["error"])
    fields = dict(answer["result"])
    if fields["status"] == "failed":
        raise ConiferError(fields["message"])
    names, row_names = labels or (answer["names"], answer["rowNames"])

    def real(key: str) -> float | None:
        return None if fields[key] is None else float(fields[key])

    certificate = fields["certificate"]
    note = certificate.get("note") or certificate.get("reason")
    iis = fields.get("iis")
    iis_keys = ("irreducible", "rows", "lowerBounds", "upperBounds", "integers", "sets")
    return Result(
        status=fields["status"],
        message=fields["message"],
        objective=real("objective"),
        bound=real("bound"),
        gap=real("gap"),
        nodes=fields["nodes"],
        iterations=fields["iterations"],
        seconds=fields["seconds"],
        x=answer.get("x"),
        certificate=Certificate(certificate["grade"], note, fields.pop("certificateText", None)),
        warnings=fields["warnings"],
        names=list(names),
        row_names=list(row_names),
        duals=answer.get("duals"),
        reduced_costs=answer.get("reducedCosts"),
        pool=[
            PoolSolution(float(entry["objective"]), _in_order(entry["solution"], names))
            for entry in (fields.get("pool") or {}).get("solutions", ())
        ],
        iis=InfeasibleSubsystem(*(iis[key] for key in iis_keys)) if iis else None,
        _fields=fields,
    )
