"""Pitch control of the AFTI-16 in closed loop.

The model is from P. Giselsson and S. Boyd, "Linear convergence and metric selection for Douglas-Rachford splitting and
ADMM". The peers get hard output bounds, which have the same solutions here as splitgen's soft ones.
"""

import itertools
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from harness import checker, ours, peers
from harness.options import US, Options
from harness.problems import Answer, Array, Parameters, Qp
from harness.report import Result, Section, Skipped, duration, error, figure, record

A = np.array([[0.999, -3.008, -0.113, -1.608], [0, 0.986, 0.048, 0], [0, 2.083, 1.009, 0], [0, 0.053, 0.05, 1]])
B = np.array([[-0.08, -0.635], [-0.029, -0.014], [-0.868, -0.092], [-0.022, -0.002]])
C = np.array([[0.0, 1, 0, 0], [0, 0, 0, 1]])
Q = np.diag([0.0, 100, 0, 100])
R = 0.01 * np.eye(2)
Y_MAX, U_MAX, N = np.array([0.5, 100]), 25.0, 10
PITCH = [10.0] * 60 + [0.0] * 60
LIMIT = 10.0

EYE = np.eye(N)
ALL_C, ALL_Q, ALL_R = np.kron(EYE, C), np.kron(EYE, Q), np.kron(EYE, R)
BOUNDS = np.concatenate([np.full(2 * N, U_MAX), np.tile(Y_MAX, N)])
# The states x₁..x_N and inputs u₀..u_{N-1} obey DYNAMICS·x = ALL_B·u + FIRST·start.
DYNAMICS, ALL_B, FIRST = np.eye(4 * N) - np.kron(np.eye(N, k=-1), A), np.kron(EYE, B), np.kron(EYE[:, :1], A)
FORCED, FREE = np.linalg.solve(DYNAMICS, ALL_B), np.linalg.solve(DYNAMICS, FIRST)

CONDENSED_P = sp.csc_matrix(FORCED.T @ ALL_Q @ FORCED + ALL_R)
CONDENSED_A = sp.csc_matrix(np.vstack([np.eye(2 * N), ALL_C @ FORCED]))
SPARSE_P = sp.csc_matrix(sp.block_diag([ALL_R, ALL_Q]).toarray())
SPARSE_A = sp.csc_matrix(np.vstack([sp.block_diag([np.eye(2 * N), ALL_C]).toarray(), np.hstack([-ALL_B, DYNAMICS])]))


def _condensed(start: Array, target: Array) -> Qp:
    """The unknown is u."""
    drift = FREE @ start
    shift = np.concatenate([np.zeros(2 * N), ALL_C @ drift])
    return Qp(CONDENSED_P, FORCED.T @ ALL_Q @ (drift - np.tile(target, N)), 0, CONDENSED_A, -BOUNDS - shift, BOUNDS - shift)


def _sparse(start: Array, target: Array) -> Qp:
    """The unknown is u, then x."""
    q = np.concatenate([np.zeros(2 * N), -ALL_Q @ np.tile(target, N)])
    return Qp(SPARSE_P, q, 0, SPARSE_A, np.append(-BOUNDS, FIRST @ start), np.append(BOUNDS, FIRST @ start))


def closed_loop() -> tuple[list[tuple[Array, Array]], list[Array]]:
    """Each step's start and target, and its optimal inputs. An extra step at rest comes first, to take the set-up."""
    start: Array = np.zeros(4)
    points, optimal = [], []
    for pitch in [0.0, *PITCH]:
        points.append((start, np.array([0, 0, 0, pitch])))
        qp = _condensed(*points[-1])
        exact = peers.Daqp(qp, 1e-10, LIMIT).solve()
        if not (checker.infeasibility(qp, exact.x) < 1e-9 and checker.stationarity(qp, exact.x, exact.y) < 1e-9):
            raise ArithmeticError("the reference inputs are not optimal")
        optimal.append(exact.x)
        start = A @ start + B @ exact.x[:2]
    return points, optimal


def _steps(points: list[tuple[Array, Array]]) -> list[Parameters]:
    steps: list[Parameters] = [{"A": A, "B": B, "C": C, "Q": Q, "R": R, "y_max": Y_MAX, "start": points[0][0], "target": points[0][1]}]
    for (_, before), (start, target) in itertools.pairwise(points):
        steps.append({"start": start} if np.array_equal(before, target) else {"start": start, "target": target})
    return steps


def _judge(solver: str, setting: str, answers: list[Answer], optimal: list[Array]) -> Result:
    inputs = [replace(answer, x=answer.x[: 2 * N]) for answer in answers[1:]]
    worst = max(float(abs(answer.x - u).max()) if answer.x.size else np.inf for answer, u in zip(inputs, optimal[1:]))
    faults = map(checker.point_fault, optimal[1:], inputs)
    return record("aircraft", solver, setting, inputs, faults, setup=answers[0].seconds, error=worst)


def _targets(section: Section, us: Result) -> None:
    for peer, goal, needed in (("OSQP", "at least 30 times faster than OSQP in its faster form", 30),
                               ("DAQP", "within 2 times of DAQP", 0.5), ("DAQP", "faster than DAQP", 1)):
        # A peer's time counts even where its answer is not accurate enough.
        if times := [r.total for r in section.results if r.solver == peer and (r.wrong or not r.fault)]:
            ratio = min(times) / us.total
            measured = f"{figure(ratio)} times faster" if ratio >= 1 else f"{figure(us.total / min(times))} times slower"
            section.target(f"a mean step {goal}", not us.fault and ratio >= needed, us.fault or measured)


def run(options: Options) -> Section:
    if not options.takes("aircraft"):
        raise Skipped("no case is chosen")
    section = Section("Aircraft", (
        f"{len(PITCH)} steps of the AFTI-16 controller of Giselsson and Boyd, each an update and a warm solve. The set-up, with "
        "one solve at rest, is shown apart. The peers have hard output bounds, and are not charged for computing their "
        "vectors from the state. DAQP has no clock for its update, which is timed from Python, less the time of the same "
        "call on a problem of one variable. The error is the largest over all steps and "
        f"inputs, which range over ±{U_MAX:g}."))
    points, optimal = closed_loop()
    results = section.results
    if options.runs(US):
        results.append(_judge(US, "", ours.solve(options, "aircraft", _steps(points), LIMIT, told=False), optimal))
    forms = {"sparse": _sparse, "condensed": _condensed}
    entrants: list[tuple[type[peers.Peer], str]] = [(peer, form) for peer in (peers.Osqp, peers.Clarabel) for form in forms]
    entrants.append((peers.Daqp, "condensed"))
    for peer, form in entrants:
        if options.runs(peer.name):
            answers = peers.solve(peer, [forms[form](*point) for point in points], peer.tolerances[0], LIMIT)
            results.append(_judge(peer.name, f"{form}, {peer.tolerances[0]:.0e}", answers, optimal))
    section.table(["Solver", "Mean step", "Worst step", "Set-up", "Error in u", "Check"], (
        [r.label, duration(r.total / len(PITCH)), duration(max(r.seconds)), duration(r.figures["setup"]),
         error(r.figures["error"]), r.fault or "passed"] for r in results))
    if options.runs(US):
        _targets(section, results[0])
    return section
