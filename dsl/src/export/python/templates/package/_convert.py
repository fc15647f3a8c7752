"""Turns whatever stands for a value into contiguous arrays, or says why it cannot."""

import decimal
import numbers
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._types import DataError, LowerTriangle, Settings, UpperTriangle


class Csc(NamedTuple):
    rows: int
    cols: int
    colptr: NDArray[Any]
    rowidx: NDArray[Any]
    values: NDArray[Any]


def refuse(name: str, fault: str) -> DataError:
    return DataError(f"`{name}` {fault}", name)


def as_array(name: str, value: Any) -> NDArray[Any]:
    if np.ma.is_masked(value):
        raise refuse(name, "has masked entries; fill them first")
    try:
        return np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise refuse(name, f"is not an array of numbers: {error}") from None


def contiguous(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    if array.dtype == dtype and array.flags.forc and array.flags.aligned:
        return array
    # A number that overflows becomes infinite, and the solver judges that.
    with np.errstate(over="ignore"):
        return np.array(array, dtype=dtype, order="F")


def reals(name: str, value: Any, dtype: DTypeLike) -> NDArray[Any]:
    array = as_array(name, value)
    if array.dtype.kind == "O":
        for entry in array.flat:
            if not isinstance(entry, numbers.Real | decimal.Decimal):
                raise refuse(name, f"has a value of type {type(entry).__name__}, expected real numbers")
    elif array.dtype.kind not in "biuf":
        raise refuse(name, f"has values of type {array.dtype}, expected real numbers")
    try:
        return contiguous(array, dtype)
    except (OverflowError, ValueError):
        raise refuse(name, "has a value that no float can hold") from None


def size(name: str, value: Any, dtype: DTypeLike = np.uintp) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise refuse(name, f"is {value!r}, expected an integer") from None
    if not 0 <= number < 256 ** np.dtype(dtype).itemsize:
        raise refuse(name, f"is {number}, which is {'negative' if number < 0 else 'too large'}")
    return number


def index(name: str, value: Any, dtype: DTypeLike = np.uintp) -> NDArray[Any]:
    array = as_array(name, value)
    if array.ndim != 1:
        raise refuse(name, f"has the shape {array.shape}, expected a vector")
    if array.size and array.dtype.kind not in "iu":
        raise refuse(name, f"has indices of type {array.dtype}, expected integers")
    if array.size and array.min() < 0:
        raise refuse(name, f"has the index {array.min()} at position {array.argmin()}, expected none below 0")
    return contiguous(array, dtype)


def scalar(name: str, value: Any, dtype: DTypeLike = np.float64) -> float:
    array = reals(name, value, dtype)
    if array.ndim != 0:
        raise refuse(name, f"has the shape {array.shape}, expected a number")
    return float(array)


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocsc")


def checked(name: str, value: Any) -> Any:
    """A copy of a sparse matrix. SciPy's conversions trust the indices, so they are checked first."""
    try:
        value = value.copy()
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
    except (TypeError, ValueError) as error:
        raise refuse(name, f"is not a valid sparse matrix: {error}") from None
    return value


def dense(name: str, value: Any, dtype: DTypeLike) -> NDArray[Any]:
    return reals(name, checked(name, value).toarray() if is_sparse(value) else value, dtype)


def vector(name: str, value: Any, dtype: DTypeLike) -> NDArray[Any]:
    array = dense(name, value, dtype)
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)):
        raise refuse(name, f"has the shape {array.shape}, expected a vector")
    return array.reshape(-1)


def unwrap(value: Any) -> tuple[int, Any]:
    """The number by which the solver knows the part that is given, and the matrix."""
    if isinstance(value, UpperTriangle | LowerTriangle):
        return (1 if isinstance(value, UpperTriangle) else 2), value.matrix
    return 0, value


def matrix(name: str, value: Any, dtype: DTypeLike) -> tuple[int, NDArray[Any]]:
    part, value = unwrap(value)
    array = dense(name, value, dtype)
    if array.ndim != 2:
        raise refuse(name, f"has the shape {array.shape}, expected a matrix")
    return part, array


def sparse(name: str, value: Any, dtype: DTypeLike) -> tuple[int, NDArray[Any] | Csc]:
    part, inner = unwrap(value)
    if is_sparse(inner) and len(inner.shape) == 2:
        # The solver checks columns itself.
        csc = inner if inner.format == "csc" else checked(name, inner).tocsc()
        stored = slice(csc.indptr[-1] if len(csc.indptr) else 0)
        inner = Csc(csc.shape[0], csc.shape[1], csc.indptr, csc.indices[stored], csc.data[stored])
    if not isinstance(inner, Csc):
        return matrix(name, value, dtype)
    rows, cols, colptr, rowidx, values = inner
    return part, Csc(rows, cols, index(name, colptr), index(name, rowidx), vector(name, values, dtype))


def elements(name: str, value: Any) -> list[Any]:
    try:
        return list(value)
    except TypeError:
        raise refuse(name, f"is of type {type(value).__name__}, expected a sequence") from None


def options(
    given: Any, tolerance: float, max_iterations: int, max_work: int, time_limit: float, threads: int
) -> tuple[float, int, int, float, int, int]:
    """The settings as plain numbers, with these defaults."""
    if not isinstance(given, Settings):
        raise TypeError(f"`settings` is of type {type(given).__name__}, expected this package's Settings")
    return (
        tolerance if given.tolerance is None else scalar("tolerance", given.tolerance),
        max_iterations if given.max_iterations is None else size("max_iterations", given.max_iterations),
        max_work if given.max_work is None else size("max_work", given.max_work, np.uint64),
        time_limit if given.time_limit is None else scalar("time_limit", given.time_limit),
        threads if given.threads is None else size("threads", given.threads),
        int(bool(given.verbose)),
    )


def settings(tolerance: float, max_iterations: int, max_work: int, time_limit: float, threads: int, verbose: bool) -> Settings:
    return Settings(
        tolerance=tolerance,
        max_iterations=max_iterations,
        max_work=max_work,
        time_limit=time_limit,
        threads=threads,
        verbose=verbose,
    )
