"""The files exchanged with the Rust programs.

A number is a little-endian u64 or f64, a name or status ends with a newline, and a list starts with its length.
The input is a list of steps. A step is a list of (name, rows, columns, column starts, row indices, values), where the
two lists of indices are empty for dense data, which is column-major.
The output holds for each step a status and a list of lists of f64: the figures first, then the program's outputs.
"""

from pathlib import Path
from typing import BinaryIO

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .problems import Answer, Array, Parameters, Sparse


def _write_counts(file: BinaryIO, *counts: int) -> None:
    file.write(np.array(counts, dtype="<u8").tobytes())


def _write_list(file: BinaryIO, values: ArrayLike, dtype: str) -> None:
    array = np.asarray(values, dtype=dtype)
    _write_counts(file, array.size)
    file.write(array.tobytes(order="F"))


def _write_value(file: BinaryIO, value: Sparse) -> None:
    colptr, rowidx, values = (value.indptr, value.indices, value.data) if sp.issparse(value) else ([], [], value)
    _write_counts(file, *(*np.shape(value), 1, 1)[:2])
    _write_list(file, colptr, "<u8")
    _write_list(file, rowidx, "<u8")
    _write_list(file, values, "<f8")


def write_steps(path: Path, steps: list[Parameters]) -> None:
    with path.open("wb") as file:
        _write_counts(file, len(steps))
        for step in steps:
            _write_counts(file, len(step))
            for name, value in step.items():
                file.write(f"{name}\n".encode())
                _write_value(file, value)


def _read_count(file: BinaryIO) -> int:
    return int.from_bytes(file.read(8), "little")


def _read_list(file: BinaryIO) -> Array:
    return np.frombuffer(file.read(8 * _read_count(file)), dtype="<f8")


def read_answers(path: Path) -> list[Answer]:
    """A program's first output becomes `x`, and its second, if it has one, `y`."""
    answers = []
    with path.open("rb") as file:
        while status := file.readline().decode().strip():
            (seconds, solving, iterations), x, *more = (_read_list(file) for _ in range(_read_count(file)))
            y = more[0] if more else np.zeros(0)
            answers.append(Answer(status, float(seconds), int(iterations), x, y, float(solving)))
    return answers
