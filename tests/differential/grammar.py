"""The productions: every affine operation, every atom and every rule of composition."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from expressions import AFFINE, CONCAVE, CONVEX, VARIABLES, Expr, N, Scope, Shape, Size, add, call, extents, header, negate, steps

Production = Callable[[], Expr]


def times(a: Expr, b: Expr) -> Expr:
    return call("({} * {})", lambda a, b: a @ b if a.ndim and b.ndim else a * b, a, b)


def total(a: Expr) -> Expr:
    return call("sum({})", cp.sum, a)


def reshape(a: Expr, shape: Shape) -> Expr:
    sizes = ", ".join(size.text for size in shape)
    return call(f"reshape({{}}, {sizes})", lambda a: cp.reshape(a, extents(shape), order="F"), a)


def largest(a: Any, k: int) -> Any:
    """CVXPY's own fails on a matrix, and where every entry counts."""
    return cp.sum(a) if k >= a.size else cp.sum_largest(cp.vec(a, order="F"), k)


def product(a: Size, b: Size) -> Size:
    return Size(f"({a.text}) * ({b.text})", a.value * b.value)


class Grammar(Scope):
    """The core of the language. `Phrasing` fills in `more_operations` and `more_atoms`."""

    def weight(self) -> Expr:
        """A positive scalar."""
        if self.loops and self.chance(0.3):
            index = self.loops[-1].name
            return Expr(f"power(0.8, {index})", lambda at: cp.Constant(0.8 ** at[index]))
        if self.chance(0.5):
            number = self.pick(0.25, 0.5, 2, 3)
            return Expr(str(number), lambda _: cp.Constant(number))
        if self.chance(0.2):
            return call("norm2({})", lambda a: cp.Constant(cp.norm2(a).value), self.data((self.size(),)))
        return self.data((), nonneg=True)

    def constant(self, shape: Shape) -> Expr:
        """Data, or at times a nonlinear expression of data."""
        if self.chance(0.85):
            return self.data(shape)
        variables, self.variables = self.variables, {}
        expr = self.atom(shape, self.pick(CONVEX, CONCAVE), 1)
        self.variables = variables
        return Expr(expr.text, lambda at: cp.Constant(expr.at(at).value))

    def leaf(self, shape: Shape) -> Expr:
        """A variable, brought to the shape by products with data."""
        if not self.variables:
            return self.data(shape)
        fitting = [name for name in self.variables if VARIABLES[name] == shape]
        if fitting and self.chance(0.7):
            return self.variable(self.pick(*fitting))
        name = self.pick(*self.variables)
        a, has = self.variable(name), VARIABLES[name]
        if not has:
            return times(a, self.data(shape))
        if len(shape) == 2:
            if len(has) == 1:
                a, has = call("diag({})", cp.diag, a), has * 2
            a = a if has[0] == shape[0] and has[1] != shape[1] else times(self.data((shape[0], has[0])), a)
            return a if has[1] == shape[1] else times(a, self.data((has[1], shape[1])))
        if len(has) == 2:
            a = self.line(a, has[1]) if self.chance(0.6) else times(a, self.data(has[1:]))
        if shape:
            return a if shape == has[:1] and self.chance(0.6) else times(self.data((shape[0], has[0])), a)
        return self.line(a, has[0], "") if self.chance(0.5) else call("dot({}, {})", lambda a, b: a @ b, self.data(has[:1]), a)

    def line(self, a: Expr, extent: Size, before: str = ".., ") -> Expr:
        """One column, or one entry of a vector, by a loop's index where one fits."""
        fits = [loop.name for loop in self.loops if all(at[loop.name] < extent.value for at in self.passes())]
        index = self.pick(*fits) if fits else self.pick("0", "1")
        return Expr(f"{a.text}[{before}{index}]", lambda at: a.at(at)[at[index] if fits else int(index)]
                    if not before else a.at(at)[:, at[index] if fits else int(index)])

    def summed(self, shape: Shape, body: Production) -> Expr:
        with self.loop() as loop:
            inner, zero = body(), cp.Constant(np.zeros(extents(shape)))
        return Expr(f"sum({inner.text} {header(loop)})", lambda at: sum(map(inner.at, steps(loop, at)), zero))

    def operations(self, shape: Shape, curvature: int, inner: Callable[[Shape], Expr]) -> list[Production]:
        """The linear operations that keep the curvature of what `inner` makes."""
        curved, other = curvature != AFFINE, self.size()
        found: list[Production] = [
            lambda: add(inner(shape), self.affine(self.pick(shape, shape, ()), 0)),
            lambda: add(inner(shape), inner(self.pick(shape, shape, ()))),
            lambda: call("({} - {})", lambda a, b: a - b, inner(shape), self.constant(self.pick(shape, ()))),
            lambda: times(self.weight(), inner(shape)),
            lambda: call("({} / {})", lambda a, b: a / b, inner(shape), self.weight()),
            lambda: call("multiply({}, {})", cp.multiply, self.data(shape, curved), inner(shape)),
        ]
        if len(self.loops) < 2:
            found.append(lambda: self.summed(shape, lambda: inner(shape)))
        found += self.more_operations(shape, curvature, inner)
        if not shape:
            return found + [
                lambda: total(inner((other,))),
                lambda: total(inner((other, self.size()))),
                lambda: call("trace({})", cp.trace, inner((other, other))),
                lambda: self.line(inner((other,)), other, ""),
            ]
        rows, rest = shape[0], shape[1:]
        found += [
            lambda: times(self.data((rows, other), curved), inner((other, *rest))),
            lambda: call("cumsum({})", lambda a: np.tri(rows.value) @ a, inner(shape)),
            lambda: call("{}[1..]" if not rest else "{}[1.., ..]", lambda a: a[1:], inner((rows.plus(1), *rest))),
        ]
        if not curved:
            order = self.pick(1, 2)
            found.append(lambda: call(f"diff({{}}, {order})", lambda a: cp.diff(a, order), inner((rows.plus(order), *rest))))
        if not rest:
            return found + [
                lambda: call("diag({})", cp.diag, inner(shape * 2)),
                lambda: self.line(inner((rows, other)), other),
                lambda: call("{}[1, ..]", lambda a: a[1, :], inner((other, rows))),
                lambda: call("hstack({}, {})[1..]", lambda a, b: cp.hstack([a, b])[1:], inner(shape), inner(())),
                lambda: call(f"{{}}[1..={rows.text}]", lambda a: a[1:rows.value + 1],
                             reshape(inner((other, rows)), (product(other, rows),))),
            ]
        return found + [
            lambda: call("transpose({})", cp.transpose, inner(shape[::-1])),
            lambda: reshape(inner(shape[::-1]), shape),
            lambda: times(inner((rows, other)), self.data((other, *rest), curved)),
            lambda: call("vstack({}, {})[1.., ..]", lambda a, b: cp.vstack([a, b])[1:], inner(shape), inner(rest)),
            lambda: call(f"hstack({{}}, {{}})[.., ..{rest[0].text}]", lambda a, b: cp.hstack([a[:, None], b])[:, :-1],
                         inner((rows,)), inner(shape)),
        ]

    def more_operations(self, shape: Shape, curvature: int, inner: Callable[[Shape], Expr]) -> list[Production]:
        return []

    def more_atoms(self, shape: Shape, curvature: int, depth: int) -> list[Production]:
        return []

    def affine(self, shape: Shape, depth: int = 1) -> Expr:
        if depth == 0 or self.chance(0.4):
            return self.leaf(shape)
        expr: Expr = self.pick(*self.operations(shape, AFFINE, lambda shape: self.affine(shape, depth - 1)))()
        return expr

    def curved(self, shape: Shape, curvature: int, depth: int) -> Expr:
        """Atoms at most `depth` deep, under linear operations."""
        if depth == 0:
            return self.affine(shape)
        if self.chance(0.6):
            return self.atom(shape, curvature, depth)
        if self.chance(0.15):
            return negate(self.atom(shape, -curvature, depth))
        expr: Expr = self.pick(*self.operations(shape, curvature, lambda shape: self.atom(shape, curvature, depth)))()
        return expr

    def lifted(self, a: Expr) -> Expr:
        """Moved so that it is well above zero at the inside point."""
        least = self.values(a).min(initial=1.0)
        return a if least > 0.15 else add(a, self.given(round(0.5 - least, 2), ()))

    def symmetric(self, definite: bool) -> Expr:
        a = self.affine((N, N))
        a = a if a.text == "S" else add(a, call("transpose({})", cp.transpose, a))
        if not definite or a.text == "S":
            return a
        least = min((np.linalg.eigvalsh(a.at(at).value)[0] for at in self.passes()), default=0.0)
        return add(a, self.given(round(0.5 - least, 2) * np.eye(N.value), (N, N)))

    def atom(self, shape: Shape, curvature: int, depth: int) -> Expr:
        def rising(shape: Shape) -> Expr:
            return self.curved(shape, curvature, depth - 1)

        def falling(shape: Shape) -> Expr:
            return self.curved(shape, -curvature, depth - 1)

        def magnitude(shape: Shape) -> Expr:
            if depth == 1:
                return self.affine(shape)
            return self.pick(lambda a: a, negate)(call("pos({})", cp.pos, self.curved(shape, CONVEX, depth - 2))  # type: ignore[no-any-return]
                                                  if self.chance(0.5) else call("abs({})", cp.abs, self.affine(shape)))

        def named(name: str, *parts: Expr, function: Any = None) -> Expr:
            return call(f"{name}({', '.join('{}' for _ in parts)})", function or getattr(cp, name), *parts)

        def power(a: Expr, p: float) -> Expr:
            return call(f"power({{}}, {p})", lambda a: cp.power(a, p), a)

        def divisor(shape: Shape, varying: Callable[[Shape], Expr]) -> Expr:
            dense = len(shape) < 2 and self.chance(0.4)
            return self.data(shape, nonneg=True) if dense else self.lifted(varying(shape))

        def extremum(name: str) -> Expr:
            others = [self.pick(rising, self.affine, self.data)(self.pick(shape, ())) for _ in range(self.pick(1, 1, 2))]
            return named(name, rising(shape), *others)

        vector, matrix = (self.size(),), (self.size(), self.size())
        some = self.pick(vector, vector, matrix)
        entrywise: list[Production]
        whole: list[Production]
        if curvature == CONCAVE:
            entrywise = [
                lambda: named(self.pick("log", "sqrt"), self.lifted(rising(shape))),
                lambda: named("entr", self.lifted(self.affine(shape))),
                lambda: power(self.lifted(rising(shape)), self.pick(0.25, 0.75)),
                lambda: extremum("minimum"),
            ]
            whole = [
                lambda: named("min", rising(some)),
                lambda: named("geo_mean", self.lifted(rising(vector))),
                lambda: named("log_det", self.symmetric(definite=True)),
            ]
        else:
            entrywise = [
                lambda: named(self.pick("abs", "square"), magnitude(shape)),
                lambda: named("pos", rising(shape)),
                lambda: named("neg", falling(shape)),
                lambda: named("huber", magnitude(shape), self.weight(), function=lambda a, m: cp.huber(a, float(m.value))),
                lambda: named(self.pick("logistic", "exp"), rising(shape)),
                lambda: named("kl_div", self.lifted(self.affine(shape)), divisor(shape, self.affine)),
                lambda: named("rel_entr", self.lifted(self.affine(shape)), divisor(shape, falling)),
                lambda: named("inv_pos", self.lifted(falling(shape))),
                lambda: self.pick(lambda: power(magnitude(shape), 4), lambda: power(self.lifted(self.affine(shape)), 1.5),
                                  lambda: power(self.lifted(falling(shape)), -2))(),
                lambda: extremum("maximum"),
            ]
            whole = [
                lambda: named("sum_squares", magnitude(some)),
                lambda: named("norm1", magnitude(some), function=lambda a: cp.sum(cp.abs(a))),
                lambda: named("norm2", magnitude(vector)),
                lambda: named("norm_inf", magnitude(some), function=lambda a: cp.max(cp.abs(a))),
                lambda: named("norm_fro", magnitude(matrix), function=lambda a: cp.norm(a, "fro")),
                lambda: named("quad_form", self.affine(vector), self.gram(vector), function=lambda a, p: cp.quad_form(a, p.value)),
                lambda: named("quad_over_lin", magnitude(vector), divisor((), falling)),
                lambda: named(self.pick("log_sum_exp", "max"), rising(some)),
                lambda: call("sum_largest({}, 2)", lambda a: largest(a, 2), rising(some)),
                lambda: named("tv", self.affine(some)),
                lambda: named("norm_nuc", self.affine(matrix), function=cp.normNuc),
                lambda: named("sigma_max", self.affine(matrix)),
                lambda: named("lambda_max", self.symmetric(definite=False)),
                lambda: named("net", self.affine(vector), function=lambda a: cp.norm1(a) + cp.sum_squares(a) / 2),
            ]
        if self.chance(0.35) and (more := self.more_atoms(shape, curvature, depth)):
            return self.random.choice(more)()
        if shape:
            return self.random.choice(entrywise)()
        if self.chance(0.65):
            return self.random.choice(whole)()
        return total(self.atom(some, curvature, depth)) if self.chance(0.7) else self.random.choice(entrywise)()

    def gram(self, vector: Shape) -> Expr:
        root = self.numbers.uniform(-1, 1, extents(vector * 2)).round(1)
        return self.given(root.T @ root, vector * 2, "psd", sparse=self.chance(0.3))
