"""A solve with its backward pass, beside the differentiable solvers Moreau and diffcp."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import clarabel
import diffcp
import moreau
import numpy as np
import scipy.sparse as sp

from harness import ours, timing
from harness.options import US, Options
from harness.problems import Answer, Array, Parameters, Sparse
from harness.report import Result, Section, Skipped, duration, figure, geometric_mean, record

LIMIT = 20.0
# The relative error allowed in a directional derivative, and the step of its central difference.
AGREEMENT, STEP = 1e-2, 1e-5


@dataclass(frozen=True)
class Layer:
    """A model's parameters, and the same problem as `½xᵀdiag(p)x + qᵀx` over `Ax + s = b` with `s` in the cones.

    The loss depends on the first variables. The gradient that is checked is in the first entries of `b`, or
    else in those of `−q`.
    """

    parameters: Parameters
    p: Array
    q: Array
    a: Sparse
    b: Array
    zero: int
    nonnegative: int
    second_order: list[int]
    seeded: int
    checked: int
    checks_cost: bool = False

    def seed(self, length: int) -> Array:
        return np.pad(np.random.default_rng(1).standard_normal(self.seeded), (0, length - self.seeded))

    def pick(self, by_cost: Array, by_rows: Array) -> Array:
        return (-by_cost if self.checks_cost else by_rows)[:self.checked]


def _controller() -> Layer:
    horizon, dt, force = 20, 0.1, 1.0
    a, b = np.kron(np.eye(2), [[1, dt], [0, 1]]), np.kron(np.eye(2), [[dt**2 / 2], [dt]])
    q, r, start = np.array([10, 0.1, 10, 0.1]), np.full(2, 0.1), np.array([0.4, 0, -0.2, 0.3])
    inputs, states = 2 * horizon, 4 * horizon + 4
    rows = sp.bmat([[-sp.kron(sp.eye(horizon + 1, horizon, k=-1), b), sp.eye(states) - sp.kron(sp.eye(horizon + 1, k=-1), a)],
                    [sp.eye(inputs), None], [-sp.eye(inputs), None]], format="csc")
    p = 2 * np.concatenate([np.tile(r, horizon), np.zeros(4), np.tile(q, horizon)])
    bounds = np.concatenate([start, np.zeros(states - 4), np.full(2 * inputs, force)])
    parameters: Parameters = {"a": a, "b": b, "q": np.diag(q), "r": np.diag(r), "start": start, "force": force}
    return Layer(parameters, p, 0 * p, rows, bounds, states, 2 * inputs, [], inputs, 4)


def _portfolio(n: int) -> Layer:
    random = np.random.default_rng(n)
    loadings = 0.1 * random.standard_normal((n, n // 10))
    root = np.linalg.cholesky(loadings @ loadings.T / (n // 10) + np.diag(random.uniform(0.01, 0.04, n))).T
    mean, held, cost = random.normal(0.05, 0.03, n), random.dirichlet(np.ones(n)), 0.005
    risk, eye = float(np.linalg.norm(root @ held)), sp.eye(n)
    rows = sp.bmat([[np.ones((1, n)), None], [-eye, None], [eye, -eye], [-eye, -eye], [np.zeros((1, n)), None], [-root, None]],
                   format="csc")
    bounds = np.concatenate([[1], np.zeros(n), held, -held, [risk], np.zeros(n)])
    parameters: Parameters = {"mean": mean, "root": root, "risk": risk, "cost": cost, "held": held}
    return Layer(parameters, np.zeros(2 * n), np.concatenate([-mean, np.full(n, cost)]), rows, bounds, 1, 3 * n, [n + 1], n, n,
                 checks_cost=True)


def _lasso(m: int, n: int) -> Layer:
    random = np.random.default_rng(n)
    a = random.standard_normal((m, n)) / np.sqrt(m)
    b = a @ (random.standard_normal(n) * (random.random(n) < 0.05)) + 0.05 * random.standard_normal(m)
    weight, eye = 0.1 * float(abs(a.T @ b).max()), sp.eye(n)
    rows = sp.bmat([[a, -sp.eye(m), None], [eye, None, -eye], [-eye, None, -eye]], format="csc")
    p, q = np.repeat([0.0, 1.0, 0.0], [n, m, n]), np.repeat([0, weight], [n + m, n])
    return Layer({"a": a, "b": b, "weight": weight}, p, q, rows, np.pad(b, (0, 2 * n)), m, 2 * n, [], n, m)


CASES: dict[str, Callable[[], Layer]] = {
    "controller": _controller,
    "portfolio-50": partial(_portfolio, 50),
    "portfolio-300": partial(_portfolio, 300),
    "lasso-100x300": partial(_lasso, 100, 300),
    "lasso-300x1000": partial(_lasso, 300, 1000),
}


def _moreau(layer: Layer, method: str) -> list[Answer]:
    cones = moreau.Cones(num_zero_cones=layer.zero, num_nonneg_cones=layer.nonnegative, so_cone_dims=layer.second_order)
    settings, seed = moreau.Settings(device="cpu", enable_grad=True, solver=method), layer.seed(len(layer.q))
    solver = moreau.Solver(sp.diags(layer.p, format="csr"), layer.q, layer.a.tocsr(), layer.b, cones, settings)
    start = perf_counter()
    solver.solve()
    found = solver.backward(seed)
    return [Answer("Solved", perf_counter() - start, x=layer.pick(found["dq"].ravel(), found["db"].ravel()))]


def _diffcp(layer: Layer, method: str) -> list[Answer]:
    """Its exact derivative takes no quadratic cost, so that becomes a second-order cone."""
    if layer.p.any():
        roots = sp.diags(np.sqrt(layer.p), format="csr")[layer.p > 0]
        rows = sp.bmat([[layer.a, None], [None, -np.ones((2, 1))], [-roots, None]], format="csc")
        layer = replace(layer, q=np.append(layer.q, 1), a=rows, b=np.concatenate([layer.b, [0.5, -0.5], np.zeros(roots.shape[0])]),
                        second_order=[*layer.second_order, 2 + roots.shape[0]])
    cones, seed = {"z": layer.zero, "l": layer.nonnegative, "q": layer.second_order}, layer.seed(len(layer.q))
    options = {"eps": 1e-6} if method == "SCS" else {}
    start = perf_counter()
    *_, adjoint = diffcp.solve_and_derivative(layer.a, layer.b, layer.q, cones, solve_method=method, verbose=False, **options)
    _, by_rows, by_cost = adjoint(seed, 0 * layer.b, 0 * layer.b)
    return [Answer("Solved", perf_counter() - start, x=layer.pick(by_cost, by_rows))]


def _difference(layer: Layer, direction: Array) -> float:
    """The central difference of the loss, by Clarabel."""
    cones = [clarabel.ZeroConeT(layer.zero), clarabel.NonnegativeConeT(layer.nonnegative),
             *map(clarabel.SecondOrderConeT, layer.second_order)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = False, 1e-13, 1e-13, 1e-13
    losses = []
    for step in (STEP, -STEP):
        q, b = layer.q.copy(), layer.b.copy()
        (q if layer.checks_cost else b)[:layer.checked] += (-step if layer.checks_cost else step) * direction
        x = clarabel.DefaultSolver(sp.diags(layer.p, format="csc"), q, layer.a, b, cones, settings).solve().x
        losses.append(float(layer.seed(len(q)) @ x))
    return (losses[0] - losses[1]) / (2 * STEP)


def _measure(options: Options, case: str) -> list[Result]:
    layer = CASES[case]()
    direction = np.random.default_rng(2).standard_normal(layer.checked)
    slope = _difference(layer, direction)

    def fault(answer: Answer) -> str | None:
        if answer.status != "Solved" or answer.x.size != layer.checked:
            return answer.status if answer.status != "Solved" else "no gradient"
        error = abs(answer.x @ direction - slope) / abs(slope)
        return None if error <= AGREEMENT else f"the derivative is off by {error:.1e}"

    cold, backward, again = ours.solve(options, "gradients", [layer.parameters, {"seed": layer.seed(layer.seeded)}, {}], LIMIT)
    results = [record(case, US, "", [cold, backward], [None, fault(backward)], again=again.seconds)]
    methods = ("ipm",) if layer.second_order else ("ipm", "active_set")
    peers = [("Moreau", method, _moreau) for method in methods] + [("diffcp", method, _diffcp) for method in ("SCS", "Clarabel")]
    for name, method, peer in peers:
        if options.runs(name):
            (answer,) = timing.isolated(partial(peer, layer, method), LIMIT)
            results.append(record(case, name, method, [answer], [fault(answer)]))
    return results


def run(options: Options) -> Section:
    cases = [case for case in CASES if options.takes(case)]
    if not (cases and options.runs(US)):
        raise Skipped("no case of splitgen's is chosen")
    results = {case: _measure(options, case) for case in cases}
    section = Section("Derivatives", (
        "A cold solve is set-up and solve, and the backward pass gives the gradient in every parameter. The peers are timed "
        "from Python on a conic form that is ready, and Moreau without its constructor. Each has its fastest method among "
        f"those whose directional derivative is within {AGREEMENT:g} of Clarabel's central difference, or else among all, "
        "which an asterisk marks."), [result for found in results.values() for result in found])

    def best(case: str, name: str) -> Result | None:
        found = (result for result in results[case] if result.solver == name)
        return min(found, key=lambda result: (result.fault is not None, result.total), default=None)

    def cell(result: Result | None) -> str:
        return duration(result.total) + "*" * (result.fault is not None) if result else "–"

    own = [found[0] for found in results.values()]
    section.table(["Case", "Cold solve", "Solve after `reset`", "Backward pass", "Moreau", "diffcp", "Check"], (
        [r.case, duration(r.seconds[0]), duration(r.figures["again"]), duration(r.seconds[1]), cell(best(r.case, "Moreau")),
         cell(best(r.case, "diffcp")), r.fault or "passed"] for r in own))

    def target(goal: str, ratios: list[float], most: float) -> None:
        met = max(ratios) <= most and not any(r.fault for r in own)
        section.target(goal, met, f"mean {figure(geometric_mean(ratios))}, worst {figure(max(ratios))}")

    if all(len(found) > 1 for found in results.values()):
        target("a solve with its backward pass takes at most half the time of the fastest peer",
               [found[0].total / min(peer.total for peer in found[1:]) for found in results.values()], 0.5)
    target("the backward pass costs no more than a cold solve", [r.seconds[1] / r.seconds[0] for r in own], 1)
    return section
