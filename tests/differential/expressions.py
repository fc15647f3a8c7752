"""Random DCP expressions, each as splitgen text and as a CVXPY expression."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = dict[str, int]

CONVEX, AFFINE, CONCAVE = 1, 0, -1


@dataclass(frozen=True)
class Size:
    text: str
    value: int

    def plus(self, more: int) -> Size:
        return Size(f"{self.text} + {more}", self.value + more)


Shape = tuple[Size, ...]
N, M, K = Size("n", 3), Size("m", 4), Size("k", 2)
VARIABLES: dict[str, Shape] = {"x": (N,), "y": (M,), "s": (), "X": (N, K), "S": (N, N)}


@dataclass(frozen=True)
class Loop:
    """From 0 or 1 up to a size or to the index around it. It may leave out one pass."""

    name: str
    start: int
    end: Size | str
    skipped: int | None = None


def extents(shape: Shape) -> tuple[int, ...]:
    return tuple(size.value for size in shape)


def spell(shape: Shape, sparse: bool = False) -> str:
    kind = "sparse" if sparse else ("scalar", "vector", "matrix")[len(shape)]
    return kind + (f"[{', '.join(size.text for size in shape)}]" if shape else "")


@dataclass(frozen=True)
class Expr:
    text: str
    at: Callable[[Indices], Any]


def call(template: str, function: Callable[..., Any], *parts: Expr) -> Expr:
    text = template.format(*(part.text for part in parts))
    return Expr(text, lambda indices: function(*(part.at(indices) for part in parts)))


def add(a: Expr, b: Expr) -> Expr:
    return call("({} + {})", lambda a, b: a + b, a, b)


def negate(a: Expr) -> Expr:
    return call("(-{})", lambda a: -a, a)


@dataclass(frozen=True)
class Parameter:
    name: str
    declaration: str
    value: Array
    sparse: bool
    keyword: str = "param"


class Scope:
    """The names of one model. Each variable's `value` is a point inside every domain."""

    def __init__(self, seed: int) -> None:
        self.random, self.numbers = random.Random(seed), np.random.default_rng(seed)
        self.parameters: list[Parameter] = []
        self.loops: list[Loop] = []
        self.definitions: list[str] = []
        self.variables: dict[str, Any] = {}
        self.adjectives = {name: self.pick("", "", "", "nonneg") for name in VARIABLES}
        self.adjectives["S"] = self.pick("symmetric", "psd")
        for name in self.random.sample(sorted(VARIABLES), self.pick(1, 2, 2, 3)):
            word = self.adjectives[name].replace("psd", "PSD")
            variable = cp.Variable(extents(VARIABLES[name]), name=name, **({word: True} if word else {}))
            inside = self.numbers.uniform(0.2, 1.0, variable.shape)
            variable.value = inside @ inside.T / 3 + np.eye(3) / 2 if name == "S" else inside
            self.variables[name] = variable

    def pick(self, *choices: Any) -> Any:
        return self.random.choice(choices)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def size(self) -> Size:
        return self.random.choice((N, M, K))

    def shape(self) -> Shape:
        return tuple(self.size() for _ in range(self.pick(0, 1, 1, 1, 2)))

    def variable(self, name: str) -> Expr:
        return Expr(name, lambda _: self.variables[name])

    def given(self, value: Any, shape: Shape, adjective: str = "", sparse: bool = False) -> Expr:
        name, array = f"p{len(self.parameters)}", np.array(value, dtype=np.float64)
        declaration = f"{adjective} {spell(shape, sparse)}".strip()
        self.parameters.append(Parameter(name, declaration, array, sparse))
        return Expr(name, lambda _: cp.Constant(array))

    def data(self, shape: Shape, nonneg: bool = False) -> Expr:
        value = self.numbers.uniform(0.2 if nonneg else -1.0, 1.0, extents(shape)).round(2)
        sparse = len(shape) == 2 and self.chance(0.3)
        if sparse:
            value *= self.numbers.random(value.shape) < 0.7
        return self.given(value, shape, "nonneg" if nonneg else "", sparse)

    def listed(self, values: list[int], length: Size) -> str:
        """The name of new `index` data."""
        name = f"p{len(self.parameters)}"
        self.parameters.append(Parameter(name, f"[{length.text}]", np.array(values, dtype=np.float64), False, "index"))
        return name

    def places(self, length: Size, below: Size) -> tuple[str, list[int]]:
        values = [self.random.randrange(below.value) for _ in range(length.value)]
        return self.listed(values, length), values

    @contextmanager
    def loop(self, filled: bool = False) -> Iterator[Loop]:
        """One that is `filled` has a pass at each pass of those around it."""
        triangular = self.loops and not filled and self.chance(0.4)
        skipped = self.pick(None, None, None, 1)
        start = self.pick(0, 0, 1) if skipped is None else 0
        end = self.loops[-1].name if triangular else self.size()
        self.loops.append(Loop(f"i{len(self.loops)}", start, end, skipped))
        yield self.loops[-1]
        self.loops.pop()

    def passes(self) -> list[Indices]:
        found: list[Indices] = [{}]
        for loop in self.loops:
            found = [inner for outer in found for inner in steps(loop, outer)]
        return found

    def values(self, expr: Expr) -> Array:
        """Every entry at every pass, at the inside point."""
        return np.array(list(itertools.chain(*(np.ravel(expr.at(at).value) for at in self.passes()))))


def steps(loop: Loop, outer: Indices) -> list[Indices]:
    end = outer[loop.end] if isinstance(loop.end, str) else loop.end.value
    return [{**outer, loop.name: i} for i in range(loop.start, end) if i != loop.skipped]


def header(loop: Loop) -> str:
    condition = "" if loop.skipped is None else f" if {loop.name} != {loop.skipped}"
    return f"for {loop.name} in {loop.start}..{loop.end if isinstance(loop.end, str) else loop.end.text}{condition}"
