"""Sparse estimators beside scikit-learn and skglm."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from sklearn.linear_model import lasso_path

from harness import estimator_peers, fitting, ours
from harness.checker import Optimum
from harness.estimators import HUBER, LOGISTIC, POISSON, SOFTMAX, SQUARES, Covariance, Regression
from harness.options import US, Options
from harness.problems import Array, Parameters
from harness.report import Result, Section, Skipped, duration, figure, geometric_mean, record

SHARES = (0.2, 0.02)
LIMIT = 10.0
# The tolerance of the solve that gives the reference.
REFERENCE = 1e-8
PATH = np.geomspace(1, 0.01, 50)
PEERS = {"scikit-learn": estimator_peers.scikit_learn, "skglm": estimator_peers.skglm}
GOAL = {f"to {fitting.ACCURACY:.0e}": fitting.ACCURACY}


def _design(random: Generator, m: int, n: int, correlation: float = 0.5) -> Array:
    """Gaussian, with this correlation between neighbouring columns."""
    a = np.asfortranarray(random.standard_normal((m, n)))
    for j in range(1, n):
        a[:, j] = correlation * a[:, j - 1] + math.sqrt(1 - correlation**2) * a[:, j]
    return a


def _signal(random: Generator, a: Array, nonzeros: int, group: int = 1, responses: tuple[int, ...] = ()) -> Array:
    chosen = (random.permutation(a.shape[1] // group) < nonzeros // group).repeat(group)
    return np.asfortranarray(a @ (random.standard_normal((*responses, a.shape[1])) * chosen).T)


def _squares(m: int, n: int, random: Generator, correlation: float = 0.5, intercept: bool = False, group: int = 1,
             ridge: float = 0.0) -> Regression:
    a = _design(random, m, n, correlation)
    return Regression(a, _signal(random, a, 40, group) + random.standard_normal(m) + 3 * intercept, SQUARES,
                      intercept=intercept, group=group, ridge=ridge)


def _logistic(m: int, n: int, density: float, random: Generator) -> Regression:
    a = sp.random(m, n, density, "csc", rng=random, data_rvs=random.standard_normal)
    score = _signal(random, a, n // 10)
    return Regression(a, np.sign(score + 0.5 * score.std() * random.standard_normal(m)), LOGISTIC)


def _huber(random: Generator) -> Regression:
    a = _design(random, 2000, 1000)
    return Regression(a, _signal(random, a, 40) + random.standard_t(2, 2000) + 3, HUBER)


def _poisson(random: Generator) -> Regression:
    a = _design(random, 2000, 1000)
    return Regression(a, random.poisson(np.exp(1 + 0.1 * _signal(random, a, 40))).astype(float), POISSON)


def _softmax(random: Generator) -> Regression:
    a = _design(random, 2000, 200)
    classes = (0.5 * _signal(random, a, 20, responses=(5,)) + random.gumbel(size=(2000, 5))).argmax(axis=1)
    return Regression(a, np.eye(5)[classes], SOFTMAX)


def _multitask(random: Generator) -> Regression:
    a = _design(random, 300, 3000)
    b = np.asfortranarray(_signal(random, a, 20, responses=(20,)) + random.standard_normal((300, 20)))
    return Regression(a, b, SQUARES, intercept=False, group=20)


def _covariance(random: Generator) -> Covariance:
    covariance = np.cov(_design(random, 600, 200).T)
    return Covariance((covariance + covariance.T) / 2)


@dataclass(frozen=True)
class Model:
    name: str
    size: str
    program: str
    make: Callable[[Generator], Regression | Covariance]


MODELS = (
    Model("lasso-wide", "800×4000", "lasso", partial(_squares, 800, 4000)),
    Model("lasso-tall", "20000×200", "lasso", partial(_squares, 20000, 200, correlation=0.9)),
    Model("elastic-net", "1000×3000", "elastic_net", partial(_squares, 1000, 3000, intercept=True, ridge=1.0)),
    Model("group-lasso", "1000×3000", "group_lasso", partial(_squares, 1000, 3000, intercept=True, group=10)),
    Model("multitask", "300×3000, 20 tasks", "multitask", _multitask),
    Model("logistic-tall", "5000×200, half full", "logistic", partial(_logistic, 5000, 200, 0.5)),
    Model("logistic-text", "20000×30000, 0.1% full", "logistic", partial(_logistic, 20000, 30000, 0.001)),
    Model("huber", "2000×1000", "huber", _huber),
    Model("poisson", "2000×1000", "poisson", _poisson),
    Model("softmax", "2000×200, 5 classes", "softmax", _softmax),
    Model("covariance", "200×200", "inverse_covariance", _covariance),
)


def _race(options: Options, case: str, program: str, problem: Regression | Covariance) -> list[Result]:
    """splitgen's result, and then each peer's best. A tighter solve is the reference, if it is shown to be optimal."""
    (answer,) = ours.solve(options, program, [problem.parameters()], LIMIT)
    if answer.status != "Solved":
        return [record(case, US, "", [answer], [answer.status])]
    (reference,) = ours.solve(options, program, [problem.parameters() | {"tolerance": REFERENCE}], LIMIT, once=True)
    optimum = Optimum(problem, reference.x)
    results = [fitting.judge(case, US, "", answer, optimum, LIMIT)]
    for peer in filter(options.runs, PEERS):
        tried = [fitting.ladder(case, method, fit, optimum, GOAL, LIMIT, peer)[0] for method, fit in PEERS[peer](problem).items()]
        results += sorted(tried, key=_seconds)[:1]
    return results


def _seconds(result: Result) -> float:
    return LIMIT if result.fault else result.total


def _path(section: Section, options: Options) -> None:
    base = _squares(800, 4000, np.random.default_rng(1))
    problems = [base.at(share) for share in PATH]
    later: list[Parameters] = [{"weight": problem.weight} for problem in problems[1:]]
    answers = ours.solve(options, "lasso", [problems[0].parameters(), *later], LIMIT)
    us = record("lasso-path", US, "", answers, [None if answer.status == "Solved" else answer.status for answer in answers])
    section.results.append(us)
    if us.fault or not options.runs("scikit-learn"):
        return
    optima = [Optimum(problem, answer.x) for problem, answer in zip(problems, answers)]
    alphas = [problem.weight / base.b.size for problem in problems]

    def fit(tolerance: float) -> tuple[Array, int]:
        return lasso_path(base.a, base.b, alphas=alphas, tol=tolerance, copy_X=False, max_iter=10**4)[1].T, 0

    for tolerance in fitting.TOLERANCES:
        path = fitting.timed(partial(fit, tolerance), LIMIT)
        errors = (optimum.problem.objective(x) / optimum.value - 1 for optimum, x in zip(optima, path.x))
        if path.status != "Solved" or max(errors) <= fitting.ACCURACY:
            break
    them = record("lasso-path", "scikit-learn", "lasso_path", [path], [None if path.status == "Solved" else path.status])
    section.results.append(them)
    section.target(f"a path of {PATH.size} weights on the wide lasso takes no longer than `lasso_path`",
                   us.total <= _seconds(them), f"{duration(us.total)} against {duration(them.total)}")


def run(options: Options) -> Section:
    section = Section("Sparse estimators", (
        "Gaussian data with correlated neighbouring columns, or sparse at random. The name ends in the weight, as a share of "
        "the one that makes every coefficient zero. Each peer runs its fastest method at the loosest tolerance that reaches "
        f"a relative objective error of {fitting.ACCURACY:.0e}, after numba has compiled skglm. The reference is a point that "
        f"is checked against the conditions of optimality. A miss counts {LIMIT:g} s. The ratio is to the faster peer."))
    if not options.runs(US):
        raise Skipped("splitgen is not chosen")
    rows, ratios = [], {}
    for model in MODELS:
        cases = {case: share for share in SHARES if options.takes(case := f"{model.name}-{share}")}
        for case, share in cases.items():
            us, *peers = results = _race(options, case, model.program, model.make(np.random.default_rng(1)).at(share))
            section.results += results
            times = {result.solver: result.fault or duration(result.total) for result in results}
            if peers or us.fault:
                ratios[case] = _seconds(us) / min(map(_seconds, peers), default=LIMIT)
            rows.append([case, model.size, *(times.get(solver, "") for solver in (US, *PEERS)),
                         f"{ratios[case]:.2f}" if case in ratios else ""])
    if rows:
        section.table(["Problem", "Size", US, *PEERS, "Ratio"], rows)
    if ratios:
        mean, worst = geometric_mean(ratios.values()), max(ratios, key=ratios.__getitem__)
        section.target("no slower than the faster peer on average", mean <= 1, f"a geometric mean of {figure(mean)}")
        section.target("within 3 times of it on each problem", ratios[worst] <= 3, f"{figure(ratios[worst])} on {worst}")
    if options.takes("lasso-path"):
        _path(section, options)
    if not section.results:
        raise Skipped("no case is chosen")
    return section
