"""The productions for index data, arrays, axes, blocks, stacks over loops, and the atoms made of others."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from expressions import (
    AFFINE,
    CONCAVE,
    CONVEX,
    Expr,
    Indices,
    K,
    Loop,
    N,
    Parameter,
    Shape,
    Size,
    add,
    call,
    extents,
    header,
    spell,
    steps,
)
from grammar import Grammar, Production, largest, product, reshape, times

Inner = Callable[[Shape], Expr]
Reducer = tuple[str, Callable[[Any], Any]]


def column(a: Any) -> Any:
    return cp.reshape(a, (a.size, 1), order="F")


def flat(a: Any) -> Any:
    return cp.reshape(a, (a.size,), order="F")


def each_line(reduce: Callable[[Any], Any], a: Any, axis: int) -> Any:
    return cp.hstack([reduce(a[:, k] if axis == 0 else a[k, :]) for k in range(a.shape[1 - axis])])


def cvar(a: Any) -> Any:
    """At a level of 0.25. A fractional count lies between two whole ones."""
    whole, part = divmod(0.75 * a.size, 1)
    return ((1 - part) * largest(a, int(whole)) + part * largest(a, int(whole) + 1)) / (0.75 * a.size)


class Phrasing(Grammar):
    def gather(self, shape: Shape, inner: Inner) -> Expr:
        """Along the rows, along the columns, or by pairs."""
        other = self.size()
        name, rows = self.places(shape[0], other)
        if len(shape) == 2 and self.chance(0.5):
            return call(f"{{}}[{name}, ..]", lambda a: a[rows, :], inner((other, shape[1])))
        if len(shape) == 2:
            name, columns = self.places(shape[1], other)
            return call(f"{{}}[.., {name}]", lambda a: a[:, columns], inner((shape[0], other)))
        if self.chance(0.3):
            second, columns = self.places(shape[0], K)
            return call(f"{{}}[{name}, {second}]", lambda a: a[rows, columns], inner((other, K)))
        if self.chance(0.3):
            turned = [(row - 1) % other.value for row in rows]
            return call(f"{{}}[({name} - 1) % {other.text}]", lambda a: a[turned], inner((other,)))
        return call(f"{{}}[{name}]", lambda a: a[rows], inner((other,)))

    def scatter(self, shape: Shape, inner: Inner) -> Expr:
        other = self.size()
        name, places = self.places(other, shape[0])
        sums = np.eye(shape[0].value)[:, places]
        return call(f"scatter({{}}, {name}, {shape[0].text})", lambda a: sums @ a, inner((other, *shape[1:])))

    def element(self, shape: Shape, nonneg: bool) -> Expr:
        """One matrix of an array, by a loop's index if there is one."""
        value = self.numbers.uniform(0.2 if nonneg else -1.0, 1.0, (4, *extents(shape))).round(2)
        name, kind = f"p{len(self.parameters)}", ("nonneg " if nonneg else "") + spell(shape, self.chance(0.4))
        self.parameters.append(Parameter(name, f"[{kind}; 4]", value, False))
        index = self.loops[-1].name if self.loops else "2"
        return Expr(f"{name}[{index}]", lambda at: cp.Constant(value[at.get(index, 2)]))

    def defined(self, shape: Shape, inner: Inner) -> Expr:
        name = f"f{len(self.definitions)}"
        self.definitions.append(f"let {name}(a, x) = a + 2 * x;")
        return call(f"{name}({{}}, {{}})", lambda a, b: a + 2 * b, inner(shape), self.affine(shape, 0))

    def stacked(self, shape: Shape, inner: Inner) -> Expr:
        """A stack over a loop, which is as long as the first extent."""
        with self.loop(filled=True) as loop:
            self.loops[-1] = loop = Loop(loop.name, 0, shape[0])
            part = inner(shape[1:])
        name, stack = ("vstack", cp.vstack) if shape[1:] else ("hstack", cp.hstack)
        return Expr(f"{name}({part.text} {header(loop)})", lambda at: stack([part.at(it) for it in steps(loop, at)]))

    def more_operations(self, shape: Shape, curvature: int, inner: Inner) -> list[Production]:
        curved, other, axis = curvature != AFFINE, self.size(), self.pick(0, 1)
        found: list[Production] = [lambda: self.defined(shape, inner)]
        if not shape:
            return found + [
                lambda: call("mean({})", cp.mean, inner((other,))),
                lambda: call("sum(upper_tri({}))", lambda a: cp.sum(cp.upper_tri(a)), inner((N, N))),
                lambda: call("dot([1, 0.5], [{}, {}])", lambda a, b: a + 0.5 * b, inner(()), inner(())),
            ]
        rows = shape[0]
        found += [
            lambda: self.gather(shape, inner),
            lambda: self.gather(shape, inner),
            lambda: self.scatter(shape, inner),
            lambda: times(self.element((rows, other), curved), inner((other, *shape[1:]))),
        ]
        if len(self.loops) < 2:
            found.append(lambda: self.stacked(shape, inner))
        if len(shape) == 1:
            return found + [
                lambda: self.along(self.pick(("sum({}", cp.sum), ("mean({}", cp.mean)), shape, inner, axis),
                lambda: call("({} / {})", lambda a, b: a / b, inner(shape), self.data(shape, nonneg=True)),
                lambda: call(f"convolve({{}}, {{}})[1..={rows.text}]",
                             lambda c, a: sum(c[k] * np.eye(rows.value, k=1 - k) @ a for k in range(K.value)),
                             self.data((K,), curved), inner(shape)),
            ]
        cols = shape[1]
        return found + [
            lambda: call("({} + transpose({}))", lambda a, b: a + column(b).T, inner(shape), inner((cols,))),
            lambda: call("({} + {})", lambda a, b: a + column(b), inner(shape),
                         inner((rows,)) if rows != cols else reshape(inner((rows,)), (rows, Size("1", 1)))),
            lambda: call("outer({}, {})", lambda a, b: column(a) @ column(b).T, inner((rows,)), self.data((cols,), curved)),
            lambda: call("cumsum({}, axis = 1)", lambda a: a @ np.tri(cols.value).T, inner(shape)),
            lambda: call(f"kron({{}}, {{}})[1..={rows.text}, 1..={cols.text}]",
                         lambda c, a: cp.bmat([[c[i, j] * a for j in (0, 1)] for i in (0, 1)])[1:rows.value + 1, 1:cols.value + 1],
                         self.pick(lambda: self.data((K, K), curved), lambda: Expr("eye(2)", lambda _: cp.Constant(np.eye(2))))(),
                         inner(shape)),
            lambda: call("[[{}, 0], [transpose({}), {}]][1.., 1..]",
                         lambda a, b, c: cp.bmat([[a, np.zeros((rows.value, 1))], [column(b).T, column(c)]])[1:, 1:],
                         inner(shape), inner((cols,)), inner(())),
            lambda: call(f'reshape(vec({{}}, order = "C"), {rows.text}, {cols.text})',
                         lambda a: cp.reshape(flat(a.T), extents(shape), order="F"), inner(shape)),
            lambda: reshape(self.gather((product(rows, cols),), inner), shape),
        ]

    def along(self, reducer: Reducer, shape: Shape, inner: Inner, axis: int) -> Expr:
        """A reducer's text is a call without its last bracket."""
        text, reduce = reducer
        matrix = inner((self.size(), shape[0]) if axis == 0 else (shape[0], self.size()))
        return call(f"{text}, axis = {axis})", lambda a: each_line(reduce, a, axis), matrix)

    def over_loop(self, reducer: Reducer, inner: Inner) -> Expr:
        with self.loop(filled=True) as loop:
            part = inner((K,))
        text = reducer[0].format(f"{part.text} {header(loop)}") + ")"
        return Expr(text, lambda at: reducer[1](cp.hstack([part.at(it) for it in steps(loop, at)])))

    def over_slices(self, reducer: Reducer, inner: Inner) -> Expr:
        """The sum over slices of unequal lengths, each of two entries or more."""
        whole, (text, reduce) = inner((N.plus(3),)), reducer
        if self.chance(0.5):
            ends, picks = [(0, 6), (1, 6), (2, 6)], "g.."
        else:
            starts = self.pick([0, 2, 6], [1, 4, 6], [0, 3, 5])
            name = self.listed(starts, K.plus(1))
            ends, picks = list(itertools.pairwise(starts)), f"{name}[g]..{name}[g + 1]"
        index = f"g{len(whole.text)}"

        def value(at: Indices) -> Any:
            return sum(reduce(whole.at(at)[start:end]) for start, end in ends)

        term = text.format(f"{whole.text}[{picks.replace('g', index)}]")
        return Expr(f"sum({term}) for {index} in 0..{len(ends)})", value)

    def reducer(self, curvature: int, depth: int) -> tuple[Reducer, Inner]:
        """An atom of all entries, and what makes an argument for it."""
        def rising(shape: Shape) -> Expr:
            return self.curved(shape, curvature, depth - 1)

        def positive(shape: Shape) -> Expr:
            return self.lifted(rising(shape))

        p = self.pick(1.5, 3) if curvature == CONVEX else self.pick(0.5, -2)
        choices: list[tuple[Reducer, Inner]] = [
            (("min({}", cp.min), rising),
            (("sum_smallest({}, 2", lambda a: -largest(-a, 2)), rising),
            (("harmonic_mean({}", cp.harmonic_mean), positive),
            ((f"pnorm({{}}, {p}", lambda a: cp.pnorm(a, p)), positive),
        ] if curvature == CONCAVE else [
            (("max({}", cp.max), rising),
            (("log_sum_exp({}", cp.log_sum_exp), rising),
            (("cvar({}, 0.25", cvar), rising),
            (("dotsort({}, [1, 2]", lambda a: cp.max(a) + largest(a, 2)), rising),
            (("norm2({}", cp.norm2), self.affine),
            (("norm1({}", cp.norm1), self.affine),
            (("sum_squares({}", cp.sum_squares), self.affine),
            (("norm({}, inf", cp.norm_inf), self.affine),
            ((f"norm({{}}, {p}", lambda a: cp.pnorm(a, p)), self.affine),
            (("var({}", cp.var), self.affine),
            (("std({}", cp.std), self.affine),
            (("ptp({}", cp.ptp), self.affine),
        ]
        return self.random.choice(choices)

    def more_atoms(self, shape: Shape, curvature: int, depth: int) -> list[Production]:
        (reducer, inner), vector = self.reducer(curvature, depth), (self.size(),)

        def rising(shape: Shape) -> Expr:
            return self.curved(shape, curvature, depth - 1)

        found: list[Production] = [
            lambda: call("log1p({})", cp.log1p, self.lifted(rising(shape))),
        ] if curvature == CONCAVE else [
            lambda: call("xexp(pos({}))", lambda a: cp.xexp(cp.pos(a)), rising(shape)),
            lambda: call("scalene({}, 0.5, 2)", lambda a: cp.scalene(a, 0.5, 2), self.affine(shape)),
            lambda: call("log(1 + exp({}))", cp.logistic, rising(shape)),
            lambda: call("sqrt(square({}) + 0.25)", lambda a: cp.reshape(cp.norm2(cp.vstack([flat(a), np.full(a.size, 0.5)]), axis=0),
                                                                         a.shape, order="F"), self.affine(shape)),
        ]
        if len(shape) == 1:
            found += [lambda: self.along(reducer, shape, inner, self.pick(0, 1))] * 4
            if curvature == CONVEX:
                found.append(lambda: call("cummax({})", lambda a: cp.hstack([cp.max(a[:i + 1]) for i in range(a.size)]), rising(shape)))
        if shape:
            return found
        found += [lambda: call(reducer[0] + ")", reducer[1], inner(vector)), lambda: self.over_slices(reducer, inner)] * 3
        if len(self.loops) < 2:
            found += [lambda: self.over_loop(reducer, inner)] * 3
        if curvature == CONCAVE:
            return found + [
                lambda: call("geo_mean({}[..2], [1, 3])", lambda a: cp.geo_mean(a[:2], [1, 3]), self.lifted(rising(vector))),
                lambda: call("lambda_min({})", cp.lambda_min, self.symmetric(definite=False)),
                lambda: call("von_neumann_entr({})", cp.von_neumann_entr, self.symmetric(definite=True)),
            ]
        return found + [
            lambda: call("tr_inv({})", lambda a: cp.matrix_frac(np.eye(N.value), a), self.symmetric(definite=True)),
            lambda: call("lambda_sum_largest({}, 2)", lambda a: cp.lambda_sum_largest(a, 2), self.symmetric(definite=False)),
            lambda: call("matrix_frac({}, {})", cp.matrix_frac, self.affine((N,)), self.definite()),
            lambda: call("inv_prod({})", lambda a: cp.power(cp.geo_mean(a), -a.size), self.lifted(self.affine(vector))),
            lambda: call("mixed_norm({}, 2, 1)", cp.mixed_norm, self.affine((N, K))),
            lambda: call("norm({}, 1)", lambda a: cp.max(cp.sum(cp.abs(a), axis=0)), self.affine((N, K))),
            lambda: call("log(sum(exp({})))", cp.log_sum_exp, rising(vector)),
            lambda: call("sqrt(sum_squares({}))", cp.norm2, self.affine(vector)),
            lambda: call("dot({0}, {0})", cp.sum_squares, self.affine(vector)),
            lambda: call("(transpose({0}) * {1} * {0})", lambda a, p: cp.quad_form(a, p.value), self.affine(vector, 0), self.gram(vector)),
            lambda: call("sqrt(quad_form({}, {}))", lambda a, p: cp.norm2(np.linalg.cholesky(p.value).T @ a), self.affine((N,)), self.constant_definite()),
        ]

    def constant_definite(self) -> Expr:
        return add(self.gram((N,)), Expr(f"eye({N.text})", lambda _: cp.Constant(np.eye(N.value))))

    def definite(self) -> Expr:
        return self.symmetric(definite=True) if "S" in self.variables else self.constant_definite()
