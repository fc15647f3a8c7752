"""The peers' QP solvers behind one interface. Each is timed by its own clock, so that Python's overhead is left out."""

import itertools
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from time import perf_counter
from typing import Any, ClassVar

import clarabel
import daqp
import numpy as np
import osqp
import piqp
import scipy.sparse as sp
import scs

from .forms import Cones, Split
from .problems import Answer, Array, Qp
from .timing import isolated


def _is_dense(qp: Qp) -> bool:
    """Whether a peer's dense factorisation suits the problem better than its sparse one."""
    return bool(2 * qp.P.nnz > qp.q.size**2)


class Peer(ABC):
    name: ClassVar[str]
    # The absolute and relative tolerances that are tried, the looser first.
    tolerances: ClassVar[tuple[float, ...]]

    @abstractmethod
    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None: ...

    @abstractmethod
    def update(self, qp: Qp) -> None:
        """Takes new vectors, keeping the factorisation and the last solution where the solver can."""

    @abstractmethod
    def solve(self) -> Answer: ...


class Osqp(Peer):
    name, tolerances = "OSQP", (1e-6, 1e-8)
    STATUS: ClassVar = {"solved": "Solved", "primal infeasible": "Infeasible", "dual infeasible": "Unbounded",
                        "run time limit reached": "TimeLimit"}

    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None:
        self.solver, self.last = osqp.OSQP(), qp
        self.solver.setup(sp.triu(qp.P, format="csc"), qp.q, qp.A, qp.l, qp.u, eps_abs=tolerance, eps_rel=tolerance,
                          max_iter=10**9, time_limit=limit, verbose=False)

    def update(self, qp: Qp) -> None:
        same_bounds = qp.l is self.last.l and qp.u is self.last.u
        self.solver.update(q=qp.q, **({} if same_bounds else {"l": qp.l, "u": qp.u}))
        self.last = qp

    def solve(self) -> Answer:
        result = self.solver.solve(raise_error=False)
        info = result.info
        return Answer(self.STATUS.get(info.status, info.status), info.run_time, info.iter, result.x.copy(), result.y.copy())


class Scs(Peer):
    name, tolerances = "SCS", (1e-6, 1e-8)
    STATUS: ClassVar = {1: "Solved", -1: "Unbounded", -2: "Infeasible"}

    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None:
        self.form = form = Cones(qp)
        data = {"P": sp.triu(qp.P, format="csc") if qp.P.nnz else None, "A": form.A, "b": form.b(qp), "c": qp.q}
        # Its automatic choice, where that is MKL, takes milliseconds to start and pays only on large problems.
        backend = "cpu_dense" if _is_dense(qp) else "auto" if sum(form.A.shape) >= 10_000 else "qdldl"
        self.solver = scs.SCS(data, {"z": form.zero, "l": form.nonnegative}, eps_abs=tolerance, eps_rel=tolerance,
                              max_iters=10**9, time_limit_secs=limit, linear_solver=backend, verbose=False)

    def update(self, qp: Qp) -> None:
        self.solver.update(b=self.form.b(qp), c=qp.q)

    def solve(self) -> Answer:
        result = self.solver.solve()
        return replace(self.answer(result), y=self.form.multipliers(result["y"]))

    @classmethod
    def answer(cls, result: dict[str, Any]) -> Answer:
        info = result["info"]
        status = cls.STATUS.get(info["status_val"], "TimeLimit" if "time_limit" in info["status"] else info["status"])
        return Answer(status, 1e-3 * (info["setup_time"] + info["solve_time"]), info["iter"], result["x"].copy())


class Clarabel(Peer):
    name, tolerances = "Clarabel", (1e-8, 1e-10)
    STATUS: ClassVar = {"PrimalInfeasible": "Infeasible", "DualInfeasible": "Unbounded", "MaxTime": "TimeLimit"}

    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None:
        self.form = form = Cones(qp)
        self.warm = False
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit, settings.max_threads = False, limit, 1
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        settings.presolve_enable = False  # It only drops infinite bounds, which `Cones` has done, and it bars updates.
        cones = [clarabel.ZeroConeT(form.zero), clarabel.NonnegativeConeT(form.nonnegative)]
        self.solver = clarabel.DefaultSolver(sp.triu(qp.P, format="csc"), qp.q, form.A, form.b(qp), cones, settings)

    def update(self, qp: Qp) -> None:
        self.solver.update(q=qp.q, b=self.form.b(qp))

    def solve(self) -> Answer:
        start = perf_counter()
        result = self.solver.solve()
        # Its own figure includes the set-up every time, so later solves are timed from outside.
        seconds = min(result.solve_time, perf_counter() - start) if self.warm else result.solve_time
        self.warm, status = True, str(result.status)
        y = self.form.multipliers(np.array(result.z))
        return Answer(self.STATUS.get(status, status), seconds, result.iterations, np.array(result.x), y)


class Piqp(Peer):
    name, tolerances = "PIQP", (1e-8, 1e-10)
    STATUS: ClassVar = {"PIQP_SOLVED": "Solved", "PIQP_PRIMAL_INFEASIBLE": "Infeasible", "PIQP_DUAL_INFEASIBLE": "Unbounded"}

    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None:
        self.form = form = Split(qp)
        matrices = {"P": qp.P, "A": form.equalities, "G": form.inequalities}
        dense = _is_dense(qp) and 4 * form.inequalities.nnz >= np.prod(form.inequalities.shape)
        if dense:
            matrices = {name: matrix.toarray(order="F") for name, matrix in matrices.items()}
        self.solver = piqp.DenseSolver() if dense else piqp.SparseSolver()
        settings = self.solver.settings
        settings.compute_timings = True
        # Its defaults keep the relative tolerances ten times below the absolute ones.
        settings.eps_abs = settings.eps_duality_gap_abs = tolerance
        settings.eps_rel = settings.eps_duality_gap_rel = tolerance / 10
        self.solver.setup(c=qp.q, **matrices, **form.sides(qp))

    def update(self, qp: Qp) -> None:
        self.solver.update(c=qp.q, **self.form.sides(qp))

    def solve(self) -> Answer:
        status, result = self.solver.solve().name, self.solver.result
        y = self.form.multipliers(result.y, result.z_u - result.z_l, result.z_bl, result.z_bu)
        return Answer(self.STATUS.get(status, status), result.info.run_time, result.info.iter, result.x.copy(), y)


def _daqp_update(model: Any, q: Array, l: Array, u: Array) -> float:
    start = perf_counter()
    model.update(f=q, bupper=u, blower=l)
    return perf_counter() - start


@cache
def _daqp_overhead() -> float:
    """Python's share of an update: the time that one takes on a problem of one variable."""
    model, one, low = daqp.Model(), np.ones(1), -np.ones(2)
    data = (np.ones((1, 1)), one, np.ones((1, 1)), np.ones(2), low)
    model.setup(*data)
    return min(_daqp_update(model, one, low, data[3]) for _ in range(1000))


class Daqp(Peer):
    """Takes problems whose first rows are the bounds of the variables, in order. Its own clock leaves updates out."""

    name, tolerances = "DAQP", (1e-6,)

    def __init__(self, qp: Qp, tolerance: float, limit: float) -> None:
        self.solver = daqp.Model()
        self.solver.settings = {"primal_tol": tolerance}
        # The solver points into these arrays.
        self.data: list[Any] = [qp.P.toarray(order="C"), qp.q, qp.A[qp.q.size :].toarray(order="C"), qp.u, qp.l]
        _, self.setup = self.solver.setup(*self.data)

    def update(self, qp: Qp) -> None:
        self.setup = max(0.0, _daqp_update(self.solver, qp.q, qp.l, qp.u) - _daqp_overhead())

    def solve(self) -> Answer:
        x, _, flag, info = self.solver.solve()
        status = {1: "Solved", -1: "Infeasible"}.get(flag, f"exit flag {flag}")
        return Answer(status, self.setup + info["solve_time"], info["iterations"], np.array(x), np.array(info["lam"]))


GENERAL: tuple[type[Peer], ...] = (Osqp, Scs, Clarabel, Piqp)


def _same_structure(old: Qp, new: Qp) -> bool:
    def kinds(qp: Qp) -> Any:
        return np.isfinite(qp.l), np.isfinite(qp.u), qp.l == qp.u

    return old.P is new.P and old.A is new.A and np.array_equal(kinds(old), kinds(new))


def sequence(peer: type[Peer], problems: list[Qp], tolerance: float, limit: float, warm: bool) -> list[Answer]:
    """Solves the problems in turn. If `warm`, the solver is kept wherever only vectors change."""
    solver = peer(problems[0], tolerance, limit)
    answers = [solver.solve()]
    for old, new in itertools.pairwise(problems):
        if warm and _same_structure(old, new):
            solver.update(new)
        else:
            solver = peer(new, tolerance, limit)
        answers.append(solver.solve())
    return answers


def solve(peer: type[Peer], problems: list[Qp], tolerance: float, limit: float) -> list[Answer]:
    """`sequence`, repeated for its best times in a process of its own. One that stalls warm is tried again cold."""
    answers = isolated(lambda: sequence(peer, problems, tolerance, limit, True), limit, len(problems))
    if len(problems) > 1 and any(answer.status == "TimeLimit" for answer in answers):
        return isolated(lambda: sequence(peer, problems, tolerance, limit, False), limit, len(problems))
    return answers
