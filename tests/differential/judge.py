"""Compares an answer with CVXPY's."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np

from crate import Answer
from models import Model

STATUSES = {cp.OPTIMAL: "Solved", cp.INFEASIBLE: "Infeasible", cp.UNBOUNDED: "Unbounded"}


def solve(cost: Any, rows: list[Any]) -> tuple[str | None, float]:
    """The status in our words, or `None` if no reference solver is sure of it, and the minimum."""
    problem = cp.Problem(cp.Minimize(cost), rows)
    for options in ({"solver": cp.CLARABEL}, {"solver": cp.SCS, "eps": 1e-8, "max_iters": 20_000}):
        try:
            problem.solve(canon_backend=cp.SCIPY_CANON_BACKEND, **options)
        except (cp.SolverError, NotImplementedError, ValueError):
            continue
        if problem.status in STATUSES:
            return STATUSES[problem.status], float(problem.value)
    return None, np.nan


def lagrangian(model: Model, answer: Answer) -> Any:
    """With our multipliers. It raises `ValueError` if one has the wrong sign or count."""
    terms = model.cost.at({})
    for constraint in model.constraints:
        for at, y in zip(constraint.passes, np.split(answer.values[constraint.label], len(constraint.passes))):
            sides = [side.at(at) for side in constraint.sides]
            shape = np.broadcast_shapes(*(side.shape for side in sides))
            y = y.reshape(shape, order="F")
            least = np.linalg.eigvalsh(y).min() if constraint.relation == "<<" else y.min()
            if len(sides) == 2 and constraint.relation != "==" and least < -1e-6 * (1 + abs(y).max()):
                raise ValueError(f"the multiplier of {constraint.label} is negative")
            weights = [y] if constraint.relation != "<=" else [np.maximum(-y, 0), np.maximum(y, 0)][3 - len(sides):]
            for weight, a, b in zip(weights, sides, sides[1:]):
                terms += cp.sum(cp.multiply(weight, a - b))
    return terms


def judge(model: Model, answer: Answer) -> tuple[str, str]:
    """One of `agrees`, `limit`, `WRONG` and `no reference`, and the reason."""
    cost, rows = model.cost.at({}), [row for constraint in model.constraints for row in constraint.rows()]
    status, least = solve(cost, rows)
    # A ray of descent proves nothing unless there is a feasible point.
    if status == "Unbounded" and solve(0, rows)[0] == "Infeasible":
        status = "Infeasible"
    if status is None:
        return "no reference", f"we say {answer.status}"
    if answer.status not in STATUSES.values():
        return "limit", f"{answer.status}, where CVXPY says {status}"
    if answer.status != status:
        return "WRONG", f"{answer.status}, where CVXPY says {status}"
    if status != "Solved":
        return "agrees", status
    ours, size = -answer.objective if model.maximize else answer.objective, 1 + abs(least)
    if not abs(ours - least) <= 1e-4 * size:
        return "WRONG", f"objective {ours}, where CVXPY has {least}"
    # An output is not finite where the point misses a domain by rounding.
    if np.isfinite(output := answer.values["cost"][0]) and not abs(output - least) <= 1e-3 * size:
        return "WRONG", f"the cost as an output is {output}, where CVXPY has {least}"

    # Our point may miss a domain by rounding, so CVXPY finds a point of its own very near to it.
    point = {name: answer.values[name].reshape(x.shape, order="F") for name, x in model.variables.items()}

    def near(radius: float) -> list[Any]:
        return [cp.abs(x - point[name]) <= radius * (1 + abs(point[name])) for name, x in model.variables.items()]

    found, value = solve(cost, rows + near(1e-4))
    if found == "Infeasible" or value > least + 1e-4 * size:
        return "WRONG", f"the best feasible point near ours has {value}, where the minimum is {least}"

    # Multipliers need not be unique, but with any true ones the Lagrangian has the same minimum.
    # Where both sides of `l <= e <= u` push, what cancels in the signed multiplier is that of `l <= u`.
    chains = [constraint for constraint in model.constraints if len(constraint.sides) == 3]
    ends = [chain.sides[0].at(at) <= chain.sides[2].at(at) for chain in chains for at in chain.passes]
    try:
        checked, bound = solve(lagrangian(model, answer), near(0.1) + ends)
    except ValueError as error:
        return "WRONG", str(error)
    if bound < least - 1e-4 * size:
        return "WRONG", f"our multipliers give the bound {bound}, where the minimum is {least}"
    return ("agrees", status) if found and checked else ("no reference", "the objectives agree")
