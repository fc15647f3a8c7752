"""Problems and answers, in forms that belong to no solver."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Sparse: TypeAlias = Any  # scipy.sparse.csc_matrix, which has no type information
Parameters: TypeAlias = dict[str, Array | Sparse | float]

# A bound of this size or more is no bound.
INFINITE = 1e20


@dataclass(frozen=True)
class Qp:
    """Minimise ½xᵀPx + qᵀx + r subject to l ≤ Ax ≤ u. P holds both triangles."""

    P: Sparse
    q: Array
    r: float
    A: Sparse
    l: Array
    u: Array

    def objective(self, x: Array) -> float:
        return float(0.5 * x @ (self.P @ x) + self.q @ x + self.r)


@dataclass(frozen=True)
class Expected:
    status: str
    objective: float = np.nan


@dataclass
class Answer:
    """One step of one solver. `seconds` covers the set-up or update, and the solve."""

    status: str
    seconds: float
    iterations: int = 0
    x: Array = field(default_factory=lambda: np.zeros(0))
    y: Array = field(default_factory=lambda: np.zeros(0))
    solving: float = np.nan


@dataclass(frozen=True)
class Case:
    """A sequence of QPs, and the parameters that each one changes."""

    name: str
    changes: list[Parameters]
    problems: list[Qp]
    expected: list[Expected]


def _parameter(name: str, value: Any) -> Array | Sparse | float:
    if isinstance(value, dict):
        entries = (np.array(value["values"], dtype=float), value["rowidx"], value["colptr"])
        return sp.csc_matrix(entries, shape=(value["rows"], value["cols"]))
    if not isinstance(value, list):
        return float(value)
    vector = np.array(value, dtype=float)
    return np.where(abs(vector) >= INFINITE, np.copysign(np.inf, vector), vector) if name in ("l", "u") else vector


def _malformed(path: Path, error: Exception) -> SystemExit:
    return SystemExit(f"{path} is not a case in the form that benches/README.md gives: {error!r}")


def read_steps(path: Path) -> list[tuple[Parameters, Expected]]:
    """What each step changes, and its answer."""
    try:
        return [({name: _parameter(name, value) for name, value in step["set"].items()},
                 Expected(step["expect"]["status"], step["expect"].get("objective", np.nan)))
                for step in json.loads(path.read_bytes())["steps"]]
    except (KeyError, TypeError, ValueError) as error:
        raise _malformed(path, error) from error


def read_case(path: Path) -> Case:
    case = Case(path.stem, [], [], [])
    data: dict[str, Any] = {}
    for change, expected in read_steps(path):
        data |= change
        try:
            case.problems.append(Qp(**data))
        except TypeError as error:
            raise _malformed(path, error) from error
        case.changes.append(change)
        case.expected.append(expected)
    return case
