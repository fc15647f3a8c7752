"""A point mass follows a circle: how splitgen's memory and time per iteration grow with the horizon."""

import itertools

import numpy as np
import scipy.sparse as sp

from harness import checker, ours, peers
from harness.options import US, Options
from harness.problems import Array, Expected, Parameters, Qp
from harness.report import Result, Section, Skipped, duration, figure, record

HORIZONS = (40, 400, 4000)
LIMIT = 20.0
# Growth counts as proportional while the cost of one stage rises by no more than this from one horizon to the next.
SLACK = 1.5

DT, U_MAX, SLEW = 0.1, 2.0, 0.5
A = np.kron(np.eye(2), [[1, DT], [0, 1]])
B = np.kron(np.eye(2), [[DT**2 / 2], [DT]])
Q, R = np.diag([10, 0.1, 10, 0.1]), 0.1 * np.eye(2)


def _path(horizon: int) -> Array:
    angle, still = DT * np.arange(horizon), np.zeros(horizon)
    return np.array([np.cos(angle), still, np.sin(angle), still])


def _qp(path: Array) -> Qp:
    """The same problem over (x₀..x_T, u₀..u_{T-1}), from rest at the origin."""
    T = path.shape[1]
    weights = sp.block_diag([np.zeros((4, 4)), sp.kron(sp.eye(T), Q), sp.kron(sp.eye(T), R)], format="csc")
    wanted = np.concatenate([np.zeros(4), path.ravel(order="F"), np.zeros(2 * T)])
    rows = sp.bmat([[sp.eye(4 * T + 4) - sp.kron(sp.eye(T + 1, k=-1), A), -sp.kron(sp.eye(T + 1, T, k=-1), B)],
                    [None, sp.eye(2 * T)],
                    [None, sp.eye(2 * T - 2, 2 * T, k=2) - sp.eye(2 * T - 2, 2 * T)]], format="csc")
    bounds = np.concatenate([np.zeros(4 * T + 4), np.full(2 * T, U_MAX), np.full(2 * T - 2, SLEW)])
    return Qp(2 * weights, -2 * weights @ wanted, float(wanted @ (weights @ wanted)), rows, -bounds, bounds)


def _measure(options: Options, horizon: int) -> Result:
    path = _path(horizon)
    step: Parameters = {"A": A, "B": B, "Q": Q, "R": R, "start": np.zeros(4), "path": path, "u_max": U_MAX, "slew": SLEW}
    (answer,) = ours.solve(options, "tracking", [step], LIMIT)
    qp = _qp(path)
    exact = peers.Clarabel(qp, 1e-9, LIMIT).solve()
    expected = Expected("Solved", qp.objective(exact.x))
    if fault := checker.qp_fault(qp, expected, exact):
        raise ArithmeticError(f"the reference solution is not optimal: {fault}")
    return record(f"tracking-{horizon}", US, "", [answer], [checker.qp_fault(qp, expected, answer, multipliers=False)],
                  horizon=horizon, memory=answer.y[0] if answer.y.size else np.nan,
                  iteration=answer.solving / max(answer.iterations, 1))


def run(options: Options) -> Section:
    horizons = [horizon for horizon in HORIZONS if options.takes(f"tracking-{horizon}")]
    if not (horizons and options.runs(US)):
        raise Skipped("no case of splitgen's is chosen")
    results = [_measure(options, horizon) for horizon in horizons]
    section = Section("Tracking", (
        "A point mass with bounds on its inputs and their rate follows a circle. Memory is the solver's struct and the peak of "
        "the heap while it is built and solves. The time per iteration is the whole of `solve()`, factorisations included, "
        "over the iterations."), results)
    section.table(["Horizon", "Memory", "Iterations", "Time per iteration", "Set-up and solve", "Check"], (
        [r.figures["horizon"], f"{figure(r.figures['memory'] / 1e3)} kB", r.iterations, duration(r.figures["iteration"]),
         duration(r.total), r.fault or "passed"] for r in results))
    for name, key in (("memory", "memory"), ("time per iteration", "iteration")) if len(results) > 1 else ():
        stage = [r.figures[key] / r.figures["horizon"] for r in results]
        growth = [after / before for before, after in itertools.pairwise(stage)]
        met = all(g <= SLACK for g in growth) and not any(r.fault for r in results)
        section.target(f"{name} grows in proportion to the horizon, within {SLACK:g} times", met,
                       f"per stage, {' and then '.join(map(figure, growth))} times")
    return section
