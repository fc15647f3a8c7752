"""Regulators of ordinary sizes in closed loop beside DAQP, and how a step grows with the horizon."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import expm

from harness import checker, ours, peers, plot
from harness.options import US, Options
from harness.problems import Answer, Array, Parameters, Qp
from harness.report import Result, Section, Skipped, duration, figure, geometric_mean, record

STEPS, LIMIT = 40, 20.0
SWEEP, LONG = range(5, 61), (200, 2000)
# DAQP's dense problem is set up at these horizons of the sweep.
PEER_SWEEP = (5, 10, 15, 20, 30, 40, 50, 60)
# No further stage may cost more than this multiple, and neither may a stage of the longest horizon.
SLACK = 1.5


@dataclass(frozen=True)
class Plant:
    """`dynamics` gives A and B at a step, and the same arrays unless they change."""

    dynamics: Callable[[int], tuple[Array, Array]]
    q: Array
    r: Array
    x_max: Array
    u_max: Array
    start: Array


def _sampled(a: Array, b: Array, period: float) -> tuple[Array, Array]:
    n, m = b.shape
    both = expm(period * np.block([[a, b], [np.zeros((m, n + m))]]))
    return both[:n, :n], both[:n, n:]


def _car() -> Plant:
    """Speed, offset, heading and steering angle in a change of lane. The car gathers speed, so its plant changes."""

    def dynamics(step: int) -> tuple[Array, Array]:
        speed, a = 8 + 0.2 * step, np.zeros((4, 4))
        a[1, 2], a[2, 3] = speed, speed / 2.7
        return _sampled(a, np.eye(4)[:, [0, 3]], 0.1)

    limits = np.array([np.inf, np.inf, np.inf, 0.08])
    return Plant(dynamics, np.array([1, 4, 0.5, 1]), np.array([0.1, 1]), limits, np.array([2.5, 0.4]), np.array([-4, 3.5, 0, 0]))


def _masses() -> Plant:
    """Six masses between springs. Each of three actuators pulls a pair together."""
    springs = np.eye(6, k=1) + np.eye(6, k=-1) - 2 * np.eye(6)
    a = np.block([[np.zeros((6, 6)), np.eye(6)], [springs, np.zeros((6, 6))]])
    pulls = np.eye(6)[:, [0, 2, 3]] - np.eye(6)[:, [1, 4, 5]]
    fixed = _sampled(a, np.vstack([np.zeros((6, 3)), pulls]), 0.5)
    start = np.concatenate([[2, -2, 1.5, 0, -1.5, 2], np.zeros(6)])
    return Plant(lambda _: fixed, np.ones(12), np.ones(3), np.repeat([4, np.inf], 6), np.full(3, 0.5), start)


def _quadrotor() -> Plant:
    """Position, attitude and their rates about a hover, with the four rotors' thrusts as inputs."""
    a, b = np.eye(12, k=6), np.zeros((12, 4))
    a[6, 4], a[7, 3] = 9.81, -9.81
    b[8:] = [[1, 1, 1, 1], [0, 20, 0, -20], [-20, 0, 20, 0], [1, -1, 1, -1]]
    fixed, limits = _sampled(a, b, 0.05), np.full(12, np.inf)
    limits[3:5] = 0.35
    q = np.array([20, 20, 20, 1, 1, 5, 2, 2, 2, 0.1, 0.1, 0.5])
    return Plant(lambda _: fixed, q, np.full(4, 0.2), limits, np.full(4, 1.5), np.concatenate([[1.5, -1, 1], np.zeros(9)]))


CASES = {"car": (_car, (10, 25, 50)), "masses": (_masses, (10, 30, 60)), "quadrotor": (_quadrotor, (15, 30, 60))}


def _condensed(plant: Plant, horizon: int, a: Array, b: Array) -> Callable[[Array], Qp]:
    """The problem over the inputs, from each state."""
    n = len(plant.q)
    chain = np.eye(horizon * n) - np.kron(np.eye(horizon, k=-1), a)
    forced = np.linalg.solve(chain, np.kron(np.eye(horizon), b))
    free = np.linalg.solve(chain, np.kron(np.eye(horizon, 1), a))
    q, r, x_max, u_max = (np.tile(v, horizon) for v in (plant.q, plant.r, plant.x_max, plant.u_max))
    held = np.isfinite(x_max)
    hessian = sp.csc_matrix(forced.T * q @ forced + np.diag(r))
    rows, bounds = sp.csc_matrix(np.vstack([np.eye(len(r)), forced[held]])), np.concatenate([u_max, x_max[held]])

    def at(state: Array) -> Qp:
        drift = free @ state
        shift = np.concatenate([np.zeros(len(r)), drift[held]])
        return Qp(hessian, forced.T * q @ drift, 0, rows, -bounds - shift, bounds - shift)

    return at


def _fly(plant: Plant, horizon: int) -> tuple[list[Parameters], list[Qp], list[Array]]:
    """The closed loop under DAQP's checked answers: splitgen's steps, DAQP's problems and the optimal inputs."""
    steps: list[Parameters] = []
    problems, optimal, state, last = [], [], plant.start, None
    for step in range(STEPS + 1):
        a, b = plant.dynamics(step)
        steps.append({"start": state})
        if a is not last:
            steps[-1] |= {"a": a, "b": b}
            last, problem = a, _condensed(plant, horizon, a, b)
        problems.append(qp := problem(state))
        exact = peers.Daqp(qp, 1e-10, LIMIT).solve()
        if not (checker.infeasibility(qp, exact.x) < 1e-7 and checker.stationarity(qp, exact.x, exact.y) < 1e-7):
            raise ArithmeticError("the reference inputs are not optimal")
        optimal.append(exact.x)
        state = a @ state + b @ exact.x[: len(plant.r)]
    steps[0] |= {"N": horizon, "q": plant.q, "r": plant.r, "x_max": plant.x_max, "u_max": plant.u_max}
    return steps, problems, optimal


def _judge(case: str, solver: str, horizon: int, answers: list[Answer], optimal: list[Array]) -> Result:
    """The first step, with its set-up, is left out. Each answer is compared as far as the reference goes."""
    steps = [Answer(a.status, a.seconds, a.iterations, a.x[: u.size], a.y) for a, u in zip(answers, optimal)][1:]
    result = record(case, solver, "", steps, map(checker.point_fault, optimal[1:], steps), horizon=horizon)
    result.figures["step"] = result.total / STEPS
    return result


def _race(options: Options, name: str, plant: Plant, horizon: int, with_peer: bool = True) -> list[Result]:
    (steps, problems, optimal), case = _fly(plant, horizon), f"{name}-{horizon}"
    results = [_judge(case, US, horizon, ours.solve(options, "controller", steps, LIMIT, told=False), optimal)]
    if with_peer:
        results.append(_judge(case, "DAQP", horizon, peers.solve(peers.Daqp, problems, 1e-6, LIMIT), optimal))
    return results


def _sweep(options: Options, section: Section) -> None:
    plant = _quadrotor()
    swept = [result for horizon in SWEEP for result in _race(options, "quadrotor", plant, horizon, horizon in PEER_SWEEP)]
    # The quadrotor has come to rest well within 200 stages, so the first inputs are the same beyond.
    steps, _, optimal = _fly(plant, LONG[0])
    for horizon in LONG:
        answers = ours.solve(options, "controller", [steps[0] | {"N": horizon}, *steps[1:]], LIMIT, told=False)
        swept.append(_judge(f"quadrotor-{horizon}", US, horizon, answers, [u[:40] for u in optimal]))
    section.results += swept
    plot.against(options.out / "horizons.svg", swept, ("horizon", "stages"), ("step", "seconds for the mean step"))
    own = [r for r in swept if r.solver == US]
    *short, long, longest = (r.figures["step"] for r in own)
    passed = not any(r.fault for r in own)
    jump, growth = max(b / a for a, b in itertools.pairwise(short)), longest / LONG[1] / (long / LONG[0])
    section.target(f"no further stage of the quadrotor costs {SLACK:g} times", passed and jump <= SLACK, f"{figure(jump)} times")
    section.target(f"a stage of {LONG[1]} costs at most {SLACK:g} times one of {LONG[0]}", passed and growth <= SLACK,
                   f"{duration(longest)} and {duration(long)} a step, so {figure(growth)} times")


def run(options: Options) -> Section:
    chosen = [(name, make, n) for name, (make, horizons) in CASES.items() for n in horizons if options.takes(f"{name}-{n}")]
    if not (options.runs(US) and (chosen or options.takes("horizons"))):
        raise Skipped("no case of splitgen's is chosen")
    section = Section("Controllers", (
        f"{STEPS} steps in closed loop, each an update, a `shift` and a warm solve, with every size given at run time. DAQP gets "
        "the condensed problem for nothing. It is charged for its update and its solve, or its set-up where the plant changes."))
    pairs = [_race(options, name, make(), horizon) for name, make, horizon in chosen]
    section.results += itertools.chain(*pairs)
    ratios = [us.total / peer.total for us, peer in pairs]
    section.table(["Plant and horizon", "Mean step", "Worst step", "DAQP's mean", "DAQP's worst", "Ratio of means", "Check"], (
        [us.case, *(duration(time) for r in (us, peer) for time in (r.figures["step"], max(r.seconds))), figure(ratio),
         us.fault or "passed"] for (us, peer), ratio in zip(pairs, ratios)))
    if ratios:
        met = geometric_mean(ratios) <= 1 and max(ratios) <= 2 and not any(us.fault for us, _ in pairs)
        section.target("at most DAQP's mean step, and twice that at worst", met,
                       f"{figure(geometric_mean(ratios))} times as a geometric mean, and {figure(max(ratios))} at worst")
    if options.takes("horizons"):
        _sweep(options, section)
    return section
