"""A rocket's powered descent in newtons and kilograms, planned again at every step of a gusty flight."""

import statistics

import numpy as np
import scipy.sparse as sp

from harness import conic, ours, qoco
from harness.conic import Program
from harness.options import US, Options
from harness.problems import Array, Expected, Parameters
from harness.report import Section, Skipped, duration, figure, record

STAGES, PLANS, LIMIT = 20, 15, 3.0
GRAVITY, EXHAUST_SPEED = np.array([0, 0, -3.71]), 2200.0
# Our time over Clarabel's, for the whole flight.
TARGET = 0.25


def _program(position: Array, velocity: Array, mass: float, dt: float) -> Program:
    """The model of `src/bin/descent.rs`, over (r, v, thrust, throttle)."""
    N, pick = STAGES, sp.eye(10 * STAGES + 6, format="csr")
    r, v, thrust, throttle = pick[:3 * N + 3], pick[3 * N + 3:6 * N + 6], pick[6 * N + 6:9 * N + 6], pick[9 * N + 6:]
    equalities = [(r[:3], -position), (v[:3], -velocity), (r[-3:], 0), (v[-3:], 0),
                  (v[3:] - v[:-3] - dt / mass * thrust, np.tile(-dt * GRAVITY, N)),
                  (r[3:] - r[:-3] - dt / 2 * (v[3:] + v[:-3]), 0)]
    inequalities = [(thrust[2::3] - 0.7 * throttle, 0), (throttle, -4000), (-throttle, 14000)]
    cones = [sp.vstack([throttle[k], thrust[3 * k:3 * k + 3]]) for k in range(N)]
    cones += [sp.vstack([4 * r[3 * k + 2], r[3 * k:3 * k + 2]]) for k in range(1, N + 1)]
    rows = [*equalities, *inequalities, *((cone, 0) for cone in cones)]
    constants = np.concatenate([constant + np.zeros(part.shape[0]) for part, constant in rows])
    return Program(dt / EXHAUST_SPEED * (np.ones(N) @ throttle), sp.vstack([part for part, _ in rows]), constants,
                   zero=6 * N + 12, nonnegative=3 * N, second_order=[4] * N + [3] * N)


def _flight() -> list[tuple[Parameters, Program, Expected]]:
    """The plans of a flight that Clarabel steers, and last of all one for a site that is out of reach."""
    r, v, mass, left = np.array([900.0, 300, 1500]), np.array([-20.0, 10, -60]), 1900.0, 50.0
    gusts, steps = np.random.default_rng(1), []
    for plan in range(PLANS + 1):
        dt, r = left / STAGES, r + [4600 if plan == PLANS else 0, 0, 0]
        program = _program(r, v, mass, dt)
        exact = conic.by_clarabel(program, LIMIT)
        if exact.status != ("Infeasible" if plan == PLANS else "Solved"):
            raise ArithmeticError(f"plan {plan} of the reference flight is {exact.status}")
        step: Parameters = {"N": STAGES, "position": r, "velocity": v, "gravity": GRAVITY, "mass": mass, "dt": dt}
        steps.append((step, program, Expected(exact.status, float(program.c @ exact.x))))
        thrust = exact.x[6 * STAGES + 6:][:3]
        after = v + dt * (thrust / mass + GRAVITY + np.append(gusts.uniform(-0.5, 0.5, 2), 0) * r[2] / 3000)
        r, v = r + dt / 2 * (v + after), after
        mass, left = mass - dt * float(np.linalg.norm(thrust)) / EXHAUST_SPEED, left - dt
    return steps


def run(options: Options) -> Section:
    if not options.takes("descent"):
        raise Skipped("its case is not chosen")
    steps, programs, expected = map(list, zip(*_flight(), strict=True))
    runs = {US: ours.solve(options, "descent", steps, LIMIT)} if options.runs(US) else {}
    runs |= {peer: conic.solve(peer, programs, LIMIT / PLANS) for peer in conic.PEERS if options.runs(peer)}
    runs |= {"QOCOGEN": qoco.solve(programs)} if options.runs("qocogen") else {}
    section = Section("Powered descent", (
        f"{STAGES} stages, planned {PLANS} times along one flight, and then for a site that is out of reach. splitgen is built "
        "for the first plan and updated for the others. The peers start each from cold. QOCOGEN's time leaves out the "
        "loading of its data, and it has no test for infeasibility."))
    rows = []
    for solver, answers in runs.items():
        faults = list(map(conic.fault, programs, expected, answers))
        section.results.append(record("descent", solver, "", answers, faults))
        first, *later, far = (answer.seconds for answer in answers)
        rows.append([solver, duration(first), duration(statistics.mean(later)), duration(max(later)), duration(far),
                     f"{faults.count(None)} of {len(faults)}"])
    section.table(["Solver", "First plan", "Later plans, mean", "At worst", "Out of reach", "Right"], rows)
    results = {result.solver: result for result in section.results}
    if US in results and "Clarabel" in results:
        ratio = results[US].total / results["Clarabel"].total
        section.target(f"at most {TARGET:g} of Clarabel's time", ratio <= TARGET and not results[US].fault, figure(ratio))
    return section
