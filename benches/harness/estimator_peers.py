"""The methods of scikit-learn and skglm for each estimator. Both divide the loss by the number of samples."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn import covariance, linear_model

from .estimators import HUBER, LOGISTIC, POISSON, SOFTMAX, SQUARES, Covariance, Regression
from .fitting import Fit
from .problems import Array

MOST_ITERATIONS = 10**4


def _unknown(problem: Regression, model: Any) -> tuple[Array, int]:
    return np.append(model.coef_, model.intercept_ if problem.intercept else []), int(np.max(model.n_iter_))


def liblinear(problem: Regression) -> Fit:
    """It penalises the intercept like a coefficient, divided by a scaling."""
    rows = sp.csr_matrix(problem.a)
    model = partial(linear_model.LogisticRegression, C=1 / problem.weight, l1_ratio=1, solver="liblinear",
                    intercept_scaling=100, max_iter=300, random_state=0)
    return lambda tolerance: _unknown(problem, model(tol=tolerance).fit(rows, problem.b))


def _least_squares(problem: Regression, gram: bool, tolerance: float) -> tuple[Array, int]:
    alpha = problem.weight * (1 + problem.ridge) / problem.b.shape[0]
    # With an intercept it centres the matrix, so it must have a copy.
    options = {"fit_intercept": problem.intercept, "copy_X": problem.intercept, "tol": tolerance, "max_iter": MOST_ITERATIONS}
    model = (linear_model.MultiTaskLasso(alpha, **options) if problem.b.ndim == 2 else
             linear_model.ElasticNet(alpha, l1_ratio=1 / (1 + problem.ridge), precompute=gram, **options))
    return _unknown(problem, model.fit(problem.a, problem.b))


def _saga(problem: Regression, rows: Array, tolerance: float) -> tuple[Array, int]:
    model = linear_model.LogisticRegression(C=1 / problem.weight, l1_ratio=1, solver="saga", tol=tolerance,
                                            max_iter=MOST_ITERATIONS, random_state=0)
    return _unknown(problem, model.fit(rows, problem.b.argmax(axis=1)))


def _graphical_lasso(problem: Covariance, tolerance: float) -> tuple[Array, int]:
    # A penalty on the diagonal adds the weight to it. The inner tolerance must be the tighter, or the outer loop stalls.
    shifted = problem.covariance + problem.weight * np.eye(len(problem.covariance))
    _, x, iterations = covariance.graphical_lasso(shifted, problem.weight, tol=tolerance, enet_tol=tolerance / 100,
                                                  max_iter=200, return_n_iter=True)
    return x.ravel(), iterations


def scikit_learn(problem: Regression | Covariance) -> dict[str, Fit]:
    """It has no ℓ₁ penalty for Huber's or Poisson's loss, and no group lasso."""
    if isinstance(problem, Covariance):
        return {"graphical lasso": partial(_graphical_lasso, problem)}
    if problem.loss is LOGISTIC:
        return {"liblinear": liblinear(problem)}
    if problem.loss is SOFTMAX:
        return {"saga": partial(_saga, problem, np.ascontiguousarray(problem.a))}
    if problem.loss is not SQUARES or (problem.group > 1 and problem.b.ndim == 1):
        return {}
    gram: dict[str, Fit] = {"Gram": partial(_least_squares, problem, True)} if problem.a.shape[0] > problem.a.shape[1] else {}
    return {"coordinate descent": partial(_least_squares, problem, False), **gram}


def skglm(problem: Regression | Covariance) -> dict[str, Fit]:
    """It has no softmax. Each method is run once here, so that numba's compilation is never timed."""
    from skglm import datafits, penalties, solvers  # The import takes seconds.

    if isinstance(problem, Covariance) or problem.loss is SOFTMAX:
        return {}
    (m, n), alpha = problem.a.shape, problem.weight / problem.a.shape[0]
    penalty = penalties.L1_plus_L2(alpha * (1 + problem.ridge), 1 / (1 + problem.ridge)) if problem.ridge else penalties.L1(alpha)
    if problem.b.ndim == 2:
        solver, datafit, penalty = solvers.MultiTaskBCD, datafits.QuadraticMultiTask(), penalties.L2_1(alpha)
    elif problem.group > 1:
        groups = np.arange(0, n + 1, problem.group, dtype=np.int32), np.arange(n, dtype=np.int32)
        solver, datafit = solvers.GroupBCD, datafits.QuadraticGroup(*groups)
        penalty = penalties.WeightedGroupL2(alpha, np.ones(n // problem.group), *groups)
    elif problem.loss in (LOGISTIC, POISSON):
        solver, datafit = solvers.ProxNewton, datafits.Logistic() if problem.loss is LOGISTIC else datafits.Poisson()
    else:
        solver, datafit = solvers.AndersonCD, datafits.Huber(1.0) if problem.loss is HUBER else datafits.Quadratic()
    a = sp.csc_matrix(problem.a) if sp.issparse(problem.a) else problem.a

    def fit(tolerance: float) -> tuple[Array, int]:
        x, objectives, _ = solver(tol=tolerance * problem.weight / m, fit_intercept=problem.intercept).solve(a, problem.b, datafit, penalty)
        return x.ravel(order="F"), len(objectives)

    fit(0.5)
    return {solver.__name__: fit}
