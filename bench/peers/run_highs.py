"""Runs HiGHS on a model with a linear objective."""

import time

import highspy

from miqp import quiet_highs
from protocol import Answer, Request, Status, UnsupportedError, serve

STATUSES: dict[highspy.HighsModelStatus, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kTimeLimit: "limit",
}


def solve(request: Request) -> Answer:
    highs = quiet_highs()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", float(request.time_limit))
    highs.setOptionValue("mip_rel_gap", float(request.gap))
    highs.setOptionValue("mip_abs_gap", float(request.abs_gap))
    started = time.perf_counter()
    if highs.readModel(request.path) == highspy.HighsStatus.kError or highs.getHessianNumNz() > 0:
        raise UnsupportedError("not a linear model")
    highs.run()
    seconds = time.perf_counter() - started
    info, status = highs.getInfo(), highs.getModelStatus()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value if has_point else None
    return Answer(STATUSES.get(status, "failed"), seconds, objective, note=highs.modelStatusToString(status))


if __name__ == "__main__":
    serve(solve)
