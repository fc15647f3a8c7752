"""What the regression suites share: timing an estimator to a given objective error, and their table."""

import warnings
from collections.abc import Callable
from functools import partial
from time import perf_counter

from .checker import Optimum
from .problems import Answer, Array
from .report import Result, Section, duration, error, figure, record
from .timing import isolated

# The relative objective error that splitgen's default tolerance stands for.
ACCURACY = 1e-6
# Errors below this are lost in the error of the reference.
FLOOR = 1e-11
TOLERANCES = [10 ** (-k / 2) for k in range(2, 25)]

# Takes the estimator's own tolerance. Returns the solution and the iterations.
Fit = Callable[[float], tuple[Array, int]]


def timed(fit: Callable[[], tuple[Array, int]], limit: float) -> Answer:
    """For the peers that have no clock of their own."""

    def run() -> list[Answer]:
        warnings.simplefilter("ignore")  # The checker judges convergence.
        start = perf_counter()
        x, iterations = fit()
        return [Answer("Solved", perf_counter() - start, iterations, x)]

    return isolated(run, limit)[0]


def judge(case: str, solver: str, setting: str, answer: Answer, optimum: Optimum, limit: float) -> Result:
    return record(case, solver, setting, [answer], [optimum.fault(answer)], limit, error=optimum.error(answer))


def goals(us: Result | None) -> dict[str, float]:
    """The errors to which scikit-learn is timed: splitgen's tolerance, and the error that splitgen did reach."""
    reached = {"to splitgen's error": max(us.figures["error"], FLOOR)} if us and not us.fault else {}
    return {f"to {ACCURACY:.0e}": ACCURACY} | reached


def ladder(case: str, method: str, fit: Fit, optimum: Optimum, errors: dict[str, float], limit: float,
           peer: str = "scikit-learn") -> list[Result]:
    """For each error, the peer's run at the loosest tolerance that reaches it. The search gets `limit` seconds."""
    found: dict[str, Answer] = {}
    start = perf_counter()
    for tolerance in TOLERANCES:
        answer = timed(partial(fit, tolerance), limit)
        found = {goal: answer for goal, wanted in errors.items() if optimum.error(answer) <= wanted} | found
        if len(found) == len(errors) or perf_counter() - start > limit:
            break
    short = Answer("NotReached", answer.seconds, answer.iterations, answer.x)
    return [judge(case, peer, f"{method}, {goal}", found.get(goal, short), optimum, limit) for goal in errors]


def scikit_targets(section: Section, us: Result, results: list[Result]) -> None:
    for goal in goals(us):
        if tried := [r for r in results if r.solver == "scikit-learn" and r.setting.endswith(goal)]:
            target = f"{us.case} within 3 times of scikit-learn run {goal}"
            best = min((r.total for r in tried if not r.fault), default=None)
            if us.fault:
                section.target(target, False, us.fault)
            elif best is None:
                section.target(target, None, "scikit-learn did not reach that error")
            else:
                section.target(target, us.total <= 3 * best, f"{figure(us.total / best)} times its time")


def table(section: Section, limit: float) -> None:
    def row(r: Result) -> list[str]:
        late = r.fault == "TimeLimit"
        return [r.case, r.label, f"more than {limit:g} s" if late else duration(r.total), error(r.figures["error"]),
                "–" if late else r.fault or "passed"]

    section.table(["Problem", "Solver", "Time", "Objective error", "Check"], map(row, section.results))
