"""Sparse estimators, with their objectives and their conditions of optimality."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logsumexp, softmax

from .problems import Array, Parameters, Sparse


@dataclass(frozen=True)
class Loss:
    """The value and the gradient, from the predictions and the targets."""

    name: str
    value: Callable[[Array, Array], Array]
    slope: Callable[[Array, Array], Array]


def _huber(residual: Array) -> Array:
    near = np.minimum(abs(residual), 1)
    return np.asarray(near * (abs(residual) - near / 2))


SQUARES = Loss("squares", lambda p, b: (p - b) ** 2 / 2, lambda p, b: p - b)
LOGISTIC = Loss("logistic", lambda p, b: np.logaddexp(0, -b * p), lambda p, b: -b * expit(-b * p))
HUBER = Loss("huber", lambda p, b: _huber(p - b), lambda p, b: np.clip(p - b, -1, 1))
POISSON = Loss("poisson", lambda p, b: np.exp(p) - b * p, lambda p, b: np.exp(p) - b)
SOFTMAX = Loss("softmax", lambda p, b: logsumexp(p, axis=1) - (b * p).sum(axis=1), lambda p, b: softmax(p, axis=1) - b)


def _violation(x: Array, gradient: Array, weight: float) -> float:
    """The distance of -gradient from the subdifferential of weight·Σ‖row‖, relative to the weight."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    moved = np.linalg.norm(gradient + weight * x / np.where(lengths > 0, lengths, 1), axis=1)
    return float((moved - weight * (lengths[:, 0] == 0)).max(initial=0) / weight)


@dataclass(frozen=True)
class Regression:
    """The unknown is the coefficients by columns, and then any intercepts. A group is a run of the coefficients by rows."""

    a: Array | Sparse
    b: Array
    loss: Loss
    weight: float = 1.0
    intercept: bool = True
    group: int = 1
    # The weight of ½‖x‖², as a share of `weight`.
    ridge: float = 0.0

    def at(self, share: float) -> Self:
        """With this share of the weight that makes every coefficient zero, or nearly so if there is an intercept."""
        slope = self.loss.slope(np.zeros_like(self.b), self.b)
        gradient = self.a.T @ (slope - self.intercept * slope.mean(axis=0))
        return replace(self, weight=share * float(np.linalg.norm(gradient.reshape(-1, self.group), axis=1).max()))

    def parameters(self) -> Parameters:
        a, b = ("samples", "labels") if self.loss is LOGISTIC else ("a", "b")
        return {a: self.a, b: self.b, "weight": self.weight, "ridge": self.ridge * self.weight}

    def _split(self, x: Array) -> tuple[Array, Array]:
        """The coefficients and the predictions."""
        shape = (self.a.shape[1], *self.b.shape[1:])
        w = x[:np.prod(shape)].reshape(shape, order="F")
        return w, self.a @ w + (x[w.size:] if self.intercept else 0)

    def objective(self, x: Array) -> float:
        w, predictions = self._split(x)
        penalty = np.linalg.norm(w.reshape(-1, self.group), axis=1).sum() + self.ridge * (w**2).sum() / 2
        return float(self.loss.value(predictions, self.b).sum() + self.weight * penalty)

    def stationarity(self, x: Array) -> float:
        w, predictions = self._split(x)
        slope = self.loss.slope(predictions, self.b)
        gradient = self.a.T @ slope + self.ridge * self.weight * w
        free = self.intercept * float(abs(slope.sum(axis=0)).max()) / self.weight
        return max(free, _violation(w.reshape(-1, self.group), gradient.reshape(-1, self.group), self.weight))


@dataclass(frozen=True)
class Covariance:
    """⟨S, X⟩ - log det X + weight·‖X‖₁."""

    covariance: Array
    weight: float = 1.0

    def at(self, share: float) -> Self:
        return replace(self, weight=share * float(abs(np.triu(self.covariance, 1)).max()))

    def parameters(self) -> Parameters:
        return vars(self)

    def objective(self, x: Array) -> float:
        sign, log_det = np.linalg.slogdet(x.reshape(self.covariance.shape))
        return float(self.covariance.ravel() @ x - log_det + self.weight * abs(x).sum()) if sign > 0 else np.inf

    def stationarity(self, x: Array) -> float:
        gradient = self.covariance - np.linalg.inv(x.reshape(self.covariance.shape))
        return _violation(x.reshape(-1, 1), gradient.reshape(-1, 1), self.weight)
