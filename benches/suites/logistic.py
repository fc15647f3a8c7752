"""ℓ₁ logistic regression with an intercept, on a LIBSVM file."""

from functools import partial
from pathlib import Path

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression

from harness import fitting, ours
from harness.checker import Logistic, Optimum
from harness.options import US, Options
from harness.problems import Array, Sparse
from harness.report import Section, Skipped

SHARES = (0.1, 0.01)
LIMIT = 5.0
# liblinear penalises the intercept like a coefficient, divided by a scaling. A larger one is more exact, but slower.
METHODS = {"liblinear 1e3": ("liblinear", 1e3), "liblinear 1e5": ("liblinear", 1e5), "saga": ("saga", 1.0)}


def read(path: Path) -> tuple[Sparse, Array]:
    try:
        samples, labels = load_svmlight_file(str(path))
    except (OSError, ValueError) as error:
        raise SystemExit(f"{path} is not a LIBSVM file: {error}") from error
    if np.unique(labels).size != 2:
        raise SystemExit(f"{path} must hold two classes, but holds {np.unique(labels).size}")
    # Rebuilt from coordinates for the 32-bit indices that liblinear needs.
    entries = samples.tocoo()
    rows, columns = entries.row.astype(np.int32), entries.col.astype(np.int32)
    return sp.csc_matrix((entries.data, (rows, columns)), samples.shape), np.where(labels == labels.max(), 1.0, -1.0)


def reference(problem: Logistic) -> Array:
    """L-BFGS-B over (w⁺, w⁻, intercept), as far as rounding allows."""
    n = problem.samples.shape[1]

    def join(z: Array) -> Array:
        return np.append(z[:n] - z[n:-1], z[-1])

    def value_and_gradient(z: Array) -> tuple[float, Array]:
        loss, slope = problem.loss(join(z))
        gradient = np.concatenate([problem.weight + slope[:-1], problem.weight - slope[:-1], slope[-1:]])
        return loss + problem.weight * float(z[:-1].sum()), gradient

    found = scipy.optimize.minimize(value_and_gradient, np.zeros(2 * n + 1), jac=True, method="L-BFGS-B",
                                    bounds=[(0, None)] * (2 * n) + [(None, None)], options={"ftol": 0, "gtol": 0, "maxcor": 50})
    return join(found.x)


def _fit(problem: Logistic, rows: Sparse, method: str, scaling: float, tolerance: float) -> tuple[Array, int]:
    model = LogisticRegression(C=1 / problem.weight, l1_ratio=1, solver=method, tol=tolerance, max_iter=10**4,
                               intercept_scaling=scaling, random_state=0).fit(rows, problem.labels)
    return np.append(model.coef_, model.intercept_), int(model.n_iter_[0])


def run(options: Options) -> Section:
    if options.a1a is None:
        raise Skipped("it needs --a1a FILE")
    samples, labels = read(options.a1a)
    section = Section("Logistic regression", (
        f"`{options.a1a.name}` has {samples.shape[0]} samples of {samples.shape[1]} features. The name gives the ℓ₁ weight as a "
        "share of the least one that makes every coefficient zero. The intercept is free, so liblinear gets the "
        "`intercept_scaling` shown. scikit-learn is timed around `fit`, at the loosest tolerance that "
        f"reaches the stated objective error, which is never below {fitting.FLOOR:.0e}. Its fastest method counts."))
    largest = float(abs(samples.T @ (labels - labels.mean())).max() / 2)
    for share in SHARES:
        if not options.takes(case := f"logistic-{share}"):
            continue
        problem = Logistic(samples, labels, share * largest)
        optimum, us, results = Optimum(problem, reference(problem)), None, []
        if options.runs(US):
            us = fitting.judge(case, US, "", ours.solve(options, "logistic", [vars(problem)], LIMIT)[0], optimum, LIMIT)
            results.append(us)
        for method in METHODS if options.runs("scikit-learn") else ():
            fit = partial(_fit, problem, samples.tocsr(), *METHODS[method])
            results += fitting.ladder(case, method, fit, optimum, fitting.goals(us), LIMIT)
        section.results += results
        if us:
            fitting.scikit_targets(section, us, results)
    if not section.results:
        raise Skipped("no chosen solver has a chosen case")
    fitting.table(section, LIMIT)
    return section
