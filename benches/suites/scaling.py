"""How memory and the time of an iteration grow with the size of a problem."""

import math
import timeit
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from sklearn import linear_model

from harness import estimator_peers, fitting, ours
from harness.checker import Optimum
from harness.estimators import LOGISTIC, Regression
from harness.options import US, Options
from harness.problems import Answer, Array, Parameters
from harness.report import Result, Section, Skipped, duration, figure, record
from suites import images

ROUNDS = 5
IMAGE_ITERATIONS = 100
WEIGHT = 0.2
LOGISTIC_WEIGHT = 5.0


@dataclass(frozen=True)
class Case:
    name: str
    size: int
    step: Parameters
    fault: Callable[[Answer], str | None]


def _grid(side: int) -> Case:
    step: Parameters = {"noisy": images.noisy_camera(side), "weight": images.WEIGHT, "iterations": float(IMAGE_ITERATIONS)}
    return Case(f"grid-{side}", side**2, step, lambda answer: None if answer.iterations == IMAGE_ITERATIONS else answer.status)


class Lasso:
    def __init__(self, power: int) -> None:
        random, nonzeros, n = np.random.default_rng(1), 10**power, 10**power // 10
        places = random.integers(n // 2, size=nonzeros), np.arange(n).repeat(10)
        self.a = sp.csc_matrix((random.standard_normal(nonzeros) / math.sqrt(10), places), shape=(n // 2, n))
        self.b = self.a @ (random.standard_normal(n) * (random.random(n) < 0.02)) + 0.03 * random.standard_normal(n // 2)
        self.case = Case(f"sparse-1e{power}", nonzeros, {"a": self.a, "b": self.b, "weight": WEIGHT, "iterations": 1e5}, self.fault)

    def fault(self, answer: Answer) -> str | None:
        if answer.status != "Solved":
            return answer.status
        slope = self.a.T @ (self.b - self.a @ answer.x)
        miss = np.where(answer.x == 0, abs(slope) - WEIGHT, abs(slope - WEIGHT * np.sign(answer.x))).max()
        return None if miss <= 1e-4 else "not stationary"

    def product(self) -> float:
        """The seconds of SciPy's product with the transpose, which no method can do without."""
        transpose = self.a.T
        return min(timeit.repeat(lambda: transpose @ self.b, number=1, repeat=20))

    def scikit(self) -> Result:
        def fit() -> tuple[Array, int]:
            model = linear_model.Lasso(WEIGHT / self.b.size, fit_intercept=False, copy_X=False, tol=1e-6).fit(self.a, self.b)
            return model.coef_, model.n_iter_

        answer = fitting.timed(fit, images.LIMIT)
        return record(self.case.name, "scikit-learn", "", [answer], [self.fault(answer)])


class Logistic:
    """As for text: twice as many samples as words, with fifty words in each."""

    def __init__(self, power: int) -> None:
        random, nonzeros, m = np.random.default_rng(1), 10**power, 10**power // 50
        places = np.arange(m).repeat(50), random.integers(m // 2, size=nonzeros)
        a = sp.csc_matrix((random.standard_normal(nonzeros), places), shape=(m, m // 2))
        score = a @ (random.standard_normal(m // 2) * (random.random(m // 2) < 0.1))
        self.problem = Regression(a, np.sign(score + random.standard_normal(m)), LOGISTIC, LOGISTIC_WEIGHT)
        self.bytes = 16 * a.nnz + 8 * (a.shape[1] + 1 + m)
        self.case, self.x = Case(f"logistic-1e{power}", nonzeros, self.problem.parameters(), self.fault), np.zeros(0)

    def fault(self, answer: Answer) -> str | None:
        self.x = answer.x
        return answer.status if answer.status != "Solved" else None if self.problem.stationarity(answer.x) <= 1e-5 else "not stationary"

    def scikit(self) -> Result:
        goal = {f"to {fitting.ACCURACY:.0e}": fitting.ACCURACY}
        fit = estimator_peers.liblinear(self.problem)
        return fitting.ladder(self.case.name, "liblinear", fit, Optimum(self.problem, self.x), goal, images.LIMIT)[0]


def _logistic(section: Section, options: Options) -> None:
    problems = [Logistic(power) for power in (5, 6, 7) if options.takes(f"logistic-1e{power}")]
    results = _measure(options, "logistic", [problem.case for problem in problems])
    section.results += results
    if not problems or any(r.fault for r in results):
        return
    times = results[-1].figures["peak"] / problems[-1].bytes
    section.target(f"{results[-1].case} peaks within 4 times its data", times <= 4, f"{figure(times)} times")
    if options.runs("scikit-learn"):
        peers = [problem.scikit() for problem in problems]
        section.table(["Problem", "scikit-learn, to 1e-6"], ([r.case, r.fault or duration(r.total)] for r in peers))
        us, them = (runs[-1].total / runs[0].total for runs in (results, peers))
        section.target("logistic: time grows no faster than scikit-learn's", us <= them, f"{figure(us)} times, against {figure(them)}")


def _measure(options: Options, program: str, cases: list[Case]) -> list[Result]:
    """Alternates the sizes, so that all meet the same noise.

    Each solve has a process of its own. A repeat in one process would reuse the pages of a small problem, and not those of a
    large one, which the allocator gives back.
    """
    rounds = [[ours.solve(options, program, [case.step], images.LIMIT, once=True)[0] for case in cases] for _ in range(ROUNDS)]
    best = (min(answers, key=lambda answer: answer.solving) for answers in zip(*rounds))
    return [record(case.name, US, "", [answer], [case.fault(answer)], size=case.size, solving=answer.solving,
                   peak=float(answer.y[0]) if answer.y.size else math.nan, iteration=answer.solving / max(answer.iterations, 1))
            for case, answer in zip(cases, best)]


def _growth(section: Section, name: str, results: list[Result]) -> None:
    section.results += results
    if len(results) > 1:
        first, last = results[0].figures, results[-1].figures
        allowed = last["size"] * math.log(last["size"]) / (first["size"] * math.log(first["size"]))
        for key, what in (("peak", "memory"), ("iteration", "time per iteration")):
            ratio = last[key] / first[key]
            section.target(f"{name}: {what} grows at most as n log n", ratio <= allowed and not any(r.fault for r in results),
                           f"{figure(ratio)} times, against {figure(allowed)}")


def run(options: Options) -> Section:
    section = Section("Growth with size", (
        f"Denoising runs for {IMAGE_ITERATIONS} iterations. The lasso has twice as many columns as rows and ten Gaussian "
        f"entries at random in each column. The logistic regression has twice as many samples as features and fifty "
        f"entries in each sample. Both are solved with default settings. Each is the best of {ROUNDS} rounds that "
        "alternate the sizes, with a fresh process for each solve. The time per iteration is that of `solve` over its iterations. "
        "Memory is the process's peak resident set, with its copy of the input, and is measured on Linux only."))
    if not options.runs(US):
        raise Skipped("splitgen is not chosen")
    grids = _measure(options, "denoise", [_grid(side) for side in (256, 512, 1024) if options.takes(f"grid-{side}")])
    lassos = [Lasso(power) for power in (5, 6, 7) if options.takes(f"sparse-1e{power}")]
    _growth(section, "denoising", grids)
    _growth(section, "sparse lasso", _measure(options, "sparse_lasso", [lasso.case for lasso in lassos]))
    _logistic(section, options)
    if not section.results:
        raise Skipped("no case is chosen")
    for peak in (r.figures["peak"] for r in grids if r.case == "grid-1024"):
        section.target("1024×1024 fits in 600 MB", peak <= 600e6 if math.isfinite(peak) else None, f"{figure(peak / 1e6)} MB")
    section.table(["Problem", "With `build`", "Solve", "Iterations", "Time per iteration", "Memory"],
                  ([r.case, r.fault or duration(r.total), duration(r.figures["solving"]), r.iterations,
                    duration(r.figures["iteration"]), f"{figure(r.figures['peak'] / 1e6)} MB"] for r in section.results))
    if lassos and options.runs("scikit-learn"):
        peers = [lasso.scikit() for lasso in lassos]
        section.results += peers
        section.table(["Problem", "scikit-learn, to 1e-6", "One product in SciPy"],
                      ([r.case, r.fault or duration(r.total), duration(lasso.product())] for r, lasso in zip(peers, lassos)))
    return section
