"""Judges every answer from the problem's data alone. Nothing here knows which solver gave it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from .problems import Answer, Array, Expected, Qp, Sparse

# What an answer may be off by, each relative to the size of its own terms.
OBJECTIVE = 1e-4
CONDITIONS = 1e-5
POINT = 2e-3

# The statuses that assert something about the problem. Any other one is a miss, but not a wrong answer.
CLAIMS = ("Solved", "Infeasible", "Unbounded")


def objective_error(value: float, optimum: float) -> float:
    return abs(value - optimum) / max(1.0, abs(optimum))


def point_error(x: Array, wanted: Array) -> float:
    return float(abs(x - wanted).max() / max(1.0, abs(wanted).max()))


def infeasibility(qp: Qp, x: Array) -> float:
    rows = qp.A @ x
    return float((np.maximum(qp.l - rows, rows - qp.u) / (1 + abs(qp.A) @ abs(x))).max(initial=0))


def stationarity(qp: Qp, x: Array, y: Array) -> float:
    gradient = qp.P @ x + qp.q + qp.A.T @ y
    return float((abs(gradient) / (1 + abs(qp.P) @ abs(x) + abs(qp.q) + abs(qp.A).T @ abs(y))).max())


def first_excess(*errors: tuple[str, float, float]) -> str | None:
    # Written so that NaN fails.
    return next((f"{name} off by {error:.1e}" for name, error, allowed in errors if not error <= allowed), None)


def qp_fault(qp: Qp, expected: Expected, answer: Answer, *, multipliers: bool = True) -> str | None:
    """What is wrong with the answer, or None."""
    if answer.status != expected.status:
        return answer.status
    if answer.status != "Solved":
        return None
    return first_excess(
        ("objective", objective_error(qp.objective(answer.x), expected.objective), OBJECTIVE),
        ("feasibility", infeasibility(qp, answer.x), CONDITIONS),
        ("stationarity", stationarity(qp, answer.x, answer.y) if multipliers else 0, CONDITIONS),
    )


def point_fault(wanted: Array, answer: Answer) -> str | None:
    if answer.status != "Solved":
        return answer.status
    return first_excess(("solution", point_error(answer.x, wanted), POINT))


def _l1_stationarity(x: Array, gradient: Array, weight: float) -> float:
    """The distance of -gradient from the subdifferential of weight·‖x‖₁, relative to the weight."""
    distance = np.where(x == 0, abs(gradient) - weight, abs(gradient + weight * np.sign(x)))
    return float(distance.max(initial=0) / weight)


@dataclass(frozen=True)
class Lasso:
    a: Array
    b: Array
    weight: float

    def objective(self, x: Array) -> float:
        return float(0.5 * np.sum((self.a @ x - self.b) ** 2) + self.weight * abs(x).sum())

    def stationarity(self, x: Array) -> float:
        return _l1_stationarity(x, self.a.T @ (self.a @ x - self.b), self.weight)


@dataclass(frozen=True)
class Nnls:
    a: Array
    b: Array

    def objective(self, x: Array) -> float:
        """Taken at the nearest feasible point."""
        return float(np.sum((self.a @ np.maximum(x, 0) - self.b) ** 2))

    def stationarity(self, x: Array) -> float:
        return float(abs(np.minimum(x, 2 * self.a.T @ (self.a @ x - self.b))).max())


@dataclass(frozen=True)
class Logistic:
    """The unknown is the coefficients followed by the intercept, which is not penalised."""

    samples: Sparse
    labels: Array
    weight: float

    def loss(self, x: Array) -> tuple[float, Array]:
        """The smooth part and its gradient."""
        margin = self.labels * (self.samples @ x[:-1] + x[-1])
        slope = -self.labels * expit(-margin)
        return float(np.logaddexp(0, -margin).sum()), np.append(self.samples.T @ slope, slope.sum())

    def objective(self, x: Array) -> float:
        return self.loss(x)[0] + self.weight * float(abs(x[:-1]).sum())

    def stationarity(self, x: Array) -> float:
        gradient = self.loss(x)[1]
        return max(_l1_stationarity(x[:-1], gradient[:-1], self.weight), float(abs(gradient[-1])) / self.weight)


class Fitting(Protocol):
    def objective(self, x: Array) -> float: ...

    def stationarity(self, x: Array) -> float: ...


class Optimum:
    """The optimal value of a fitting problem, from a point that must meet the optimality conditions."""

    def __init__(self, problem: Fitting, x: Array) -> None:
        if fault := first_excess(("stationarity", problem.stationarity(x), CONDITIONS)):
            raise ArithmeticError(f"the reference solution is not optimal: {fault}")
        self.problem, self.value = problem, problem.objective(x)

    def error(self, answer: Answer) -> float:
        return objective_error(self.problem.objective(answer.x), self.value) if answer.x.size else np.inf

    def fault(self, answer: Answer) -> str | None:
        return first_excess(("objective", self.error(answer), OBJECTIVE)) if answer.status == "Solved" else answer.status
