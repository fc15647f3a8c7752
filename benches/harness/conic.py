"""Conic programs in one standard form, with Clarabel, SCS and the checker for them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import clarabel
import numpy as np
import scipy.sparse as sp
import scs

from . import checker
from .peers import Clarabel, Scs
from .problems import Answer, Array, Expected, Sparse
from .timing import isolated


@dataclass(frozen=True)
class Program:
    """Minimise cᵀx + offset subject to Ax + b in the cones, in the order of their fields.

    A semidefinite cone has all the entries of its matrix, by columns. An exponential one is (x, y, z) with y·exp(x/y) ≤ z.
    """

    c: Array
    A: Sparse
    b: Array
    offset: float = 0.0
    zero: int = 0
    nonnegative: int = 0
    second_order: list[int] = field(default_factory=list)
    semidefinite: list[int] = field(default_factory=list)
    exponential: int = 0

    def blocks(self, lengths: list[int], first: int) -> Iterator[slice]:
        for length in lengths:
            yield slice(first, first + length)
            first += length

    def triangles(self, by_rows: bool) -> tuple[Sparse, Array]:
        """A and b with each matrix as its lower triangle, scaled so that it keeps its norm."""
        first = self.zero + self.nonnegative + sum(self.second_order)
        parts = [sp.eye(first)]
        for order in self.semidefinite:
            i, j = np.tril_indices(order) if by_rows else np.triu_indices(order)[::-1]
            weights, rows = np.where(i == j, 0.5, np.sqrt(0.5)), np.arange(i.size)
            places = (np.tile(rows, 2), np.concatenate([i + j * order, j + i * order]))
            parts.append(sp.coo_matrix((np.tile(weights, 2), places), (i.size, order**2)))
        pack = sp.block_diag([*parts, sp.eye(3 * self.exponential)], format="csr")
        return sp.csc_matrix(pack @ self.A), pack @ self.b


def infeasibility(program: Program, x: Array) -> float:
    """How far the worst cone is from holding, relative to the size of its terms."""
    s, size = program.A @ x + program.b, 1 + abs(program.A) @ abs(x) + abs(program.b)
    first = program.zero + program.nonnegative
    errors = [*(abs(s) / size)[:program.zero], *(-s / size)[program.zero:first]]
    for rows in program.blocks(program.second_order, first):
        errors.append((np.linalg.norm(s[rows][1:]) - s[rows][0]) / size[rows].max())
    first += sum(program.second_order)
    for rows, order in zip(program.blocks([k * k for k in program.semidefinite], first), program.semidefinite, strict=True):
        matrix = s[rows].reshape(order, order)
        errors.append(-np.linalg.eigvalsh(matrix + matrix.T)[0] / (2 * size[rows].max()))
    first += sum(k * k for k in program.semidefinite)
    # An exponential cone is steep near its edge, so it only has to hold once it has been moved inwards.
    slack = checker.CONDITIONS * size[first:].reshape(-1, 3).max(axis=1, initial=0)
    a, b, c = s[first:].reshape(-1, 3).T + np.outer([-1, 1, 1], slack)
    with np.errstate(invalid="ignore", divide="ignore"):
        errors += [0.0 if holds else 1.0 for holds in (b > 0) & (a <= b * np.log(c / b))]
    return float(np.max(errors, initial=0))


def fault(program: Program, expected: Expected, answer: Answer) -> str | None:
    """What is wrong with the answer, or None."""
    if answer.status != expected.status:
        return answer.status
    if answer.status != "Solved":
        return None
    objective = float(program.c @ answer.x) + program.offset
    return checker.first_excess(("objective", checker.objective_error(objective, expected.objective), checker.OBJECTIVE),
                                ("feasibility", infeasibility(program, answer.x), checker.CONDITIONS))


def by_clarabel(program: Program, limit: float) -> Answer:
    """At its default tolerances. An answer that it calls almost solved is judged like any other."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, limit, 1
    cones = [clarabel.ZeroConeT(program.zero), clarabel.NonnegativeConeT(program.nonnegative),
             *map(clarabel.SecondOrderConeT, program.second_order), *map(clarabel.PSDTriangleConeT, program.semidefinite),
             *(clarabel.ExponentialConeT() for _ in range(program.exponential))]
    A, b = program.triangles(by_rows=True)
    result = clarabel.DefaultSolver(sp.csc_matrix((program.c.size,) * 2), program.c, -A, b, cones, settings).solve()
    status = str(result.status).removeprefix("Almost")
    return Answer(Clarabel.STATUS.get(status, status), result.solve_time, result.iterations, np.array(result.x))


def by_scs(program: Program, limit: float) -> Answer:
    """At splitgen's default tolerance."""
    A, b = program.triangles(by_rows=False)
    cones = {"z": program.zero, "l": program.nonnegative, "q": program.second_order, "s": program.semidefinite,
             "ep": program.exponential}
    result = scs.SCS({"A": -A, "b": b, "c": program.c}, cones, eps_abs=1e-6, eps_rel=1e-6, max_iters=10**9,
                     time_limit_secs=limit, linear_solver="qdldl", verbose=False).solve()
    return Scs.answer(result)


PEERS: dict[str, Callable[[Program, float], Answer]] = {"Clarabel": by_clarabel, "SCS": by_scs}


def _each(peer: str, programs: list[Program], limit: float) -> list[Answer]:
    return [PEERS[peer](program, limit) for program in programs]


def solve(peer: str, programs: list[Program], limit: float) -> list[Answer]:
    """Solves each program from cold."""
    return isolated(partial(_each, peer, programs, limit), limit * len(programs), len(programs))
