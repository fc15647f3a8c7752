"""What a solver takes, gives and raises."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Status(enum.Enum):
    """What is known about the problem as it now stands."""

    NotSolved = enum.auto()
    Solved = enum.auto()
    Infeasible = enum.auto()
    Unbounded = enum.auto()
    IterationLimit = enum.auto()
    TimeLimit = enum.auto()
    WorkLimit = enum.auto()
    Interrupted = enum.auto()
    NumericalError = enum.auto()


class Report(NamedTuple):
    """The outcome of a solve. The residuals and the gap are relative; what was not measured is NaN."""

    status: Status
    iterations: int
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    factorisations: int
    work: int


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The limits of a solve. `None` stands for the default, and `time_limit` is in seconds."""

    tolerance: float | None = None
    max_iterations: int | None = None
    max_work: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    verbose: bool = False


class DataError(ValueError):
    """A value was refused, and the solver is as it was. `name` is the parameter at fault."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class Unsolved(Exception):
    """A solve ended in a status other than Solved, which `report` has."""

    def __init__(self, message: str, report: Report) -> None:
        super().__init__(message, report)
        self.report = report

    def __str__(self) -> str:
        return str(self.args[0])


class Gradients(SimpleNamespace):
    """The gradient in each differentiated parameter, and `is_degenerate`."""


class SparseMatrix(Protocol):
    """Any of SciPy's sparse arrays and matrices."""

    def tocsc(self) -> Any: ...


@dataclass(frozen=True)
class UpperTriangle:
    """A symmetric matrix, given by its diagonal and what lies above it."""

    matrix: ArrayLike | SparseMatrix


@dataclass(frozen=True)
class LowerTriangle:
    """A symmetric matrix, given by its diagonal and what lies below it."""

    matrix: ArrayLike | SparseMatrix


VectorValue: TypeAlias = ArrayLike
MatrixValue: TypeAlias = ArrayLike | SparseMatrix | UpperTriangle | LowerTriangle
ArrayValue: TypeAlias = Iterable[MatrixValue]
Array32: TypeAlias = NDArray[np.float32]
Array64: TypeAlias = NDArray[np.float64]

# Tracebacks and pickles name each class as the user imports it.
for _class in (Status, Report, Settings, DataError, Unsolved, UpperTriangle, LowerTriangle):
    _class.__module__ = __name__.rpartition(".")[0]
