"""A whole random model from one seed."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from expressions import CONCAVE, CONVEX, VARIABLES, Expr, Indices, K, M, N, Parameter, add, call, header, negate, spell
from grammar import times, total
from phrasing import Phrasing


@dataclass(frozen=True)
class Constraint:
    """`sides[0] <= sides[1] <= ..`, `sides[0] == sides[1]` or `sides[0] << sides[1]`, at each pass."""

    label: str
    relation: str
    sides: list[Expr]
    passes: list[Indices]
    text: str

    def rows(self) -> list[Any]:
        relate = {"<=": operator.le, "==": operator.eq, "<<": operator.lshift}[self.relation]
        return [relate(a.at(at), b.at(at)) for at in self.passes for a, b in zip(self.sides, self.sides[1:])]


class Model(Phrasing):
    """Constraints hold at the inside point, except for a rare one that is meant to cut it off."""

    cuts_off = 0.06

    def __init__(self, seed: int, form: str | None = None) -> None:
        super().__init__(seed)
        self.strategy = [f"strategy {{ form = {form}; }}"] if form else []
        self.seed, self.maximize = seed, self.chance(0.2)
        terms = [self.curved((), CONVEX, self.pick(0, 1, 1, 2, 2, 3)) for _ in range(self.pick(1, 1, 2))]
        self.constraints: list[Constraint] = []
        for _ in range(self.pick(0, 1, 1, 2, 2, 3)):
            if self.chance(0.3):
                with self.loop():
                    self.constrain()
            else:
                self.constrain()
        for name in self.variables:
            terms += self.anchor(name)
        self.cost = terms[0]
        for term in terms[1:]:
            self.cost = add(self.cost, term)

    def require(self, relation: str, *sides: Expr) -> None:
        label, texts = f"c{len(self.constraints)}", [side.text for side in sides]
        mirrored = {"<=": ">=", "<<": ">>"}.get(relation) if self.chance(0.4) else None
        text = f"{label}: {f' {mirrored} '.join(texts[::-1]) if mirrored else f' {relation} '.join(texts)};"
        for loop in self.loops:
            text = f"{header(loop)} {{ {text} }}"
        self.constraints.append(Constraint(label, relation, list(sides), self.passes(), text))

    def above(self, low: Expr, high: Expr | None) -> Expr:
        """`high`, raised until it is a little above `low`."""
        gap = low if high is None else add(low, negate(high))
        margin = -2.0 if self.chance(self.cuts_off) else self.pick(0.05, 0.3)
        shift = self.given(round(self.values(gap).max() + margin, 3), ())
        return shift if high is None else add(high, shift)

    def constrain(self) -> None:
        shape, kind = self.shape(), self.pick("convex", "convex", "convex", "concave", "both", "between", "equal", "psd")
        if kind == "psd":
            self.require("<<", Expr("0", lambda _: cp.Constant(np.zeros((3, 3)))), self.symmetric(definite=True))
        elif kind == "equal" and not self.loops:
            shape = self.pick((), (), (K,))
            a = self.affine(shape)
            self.require("==", a, self.given(a.at({}).value, shape))
        elif kind in ("between", "equal"):
            a = self.affine(shape)
            low = self.curved(shape, CONVEX, self.pick(0, 1)) if self.chance(0.4) else None
            self.require("<=", negate(self.above(negate(a), low and negate(low))), a, self.above(a, None))
        elif kind == "concave":
            a = self.curved(shape, CONCAVE, self.pick(1, 1, 2, 3))
            self.require("<=", negate(self.above(negate(a), None)), a)
        else:
            a = self.curved(shape, CONVEX, self.pick(0, 1, 1, 1, 2, 3))
            high = self.curved(self.pick(shape, ()), CONCAVE, self.pick(0, 0, 1)) if kind == "both" else None
            self.require("<=", a, self.above(a, high))

    def anchor(self, name: str) -> list[Expr]:
        """Uses the variable, and mostly keeps it bounded."""
        x, kind = self.variable(name), self.pick("square", "square", "square", "norm", "box", "box", "tilt")
        offset = call("({} - {})", lambda a, b: a - b, x, self.data(VARIABLES[name]))
        if kind == "square":
            return [times(self.weight(), call("sum_squares({})", cp.sum_squares, offset))]
        if kind == "norm":
            return [total(call("3 * abs({})", lambda a: 3 * cp.abs(a), offset))]
        if kind == "box":
            self.require("<=", Expr("-2", lambda _: cp.Constant(-2)), x, self.given(2, ()))
        return [total(call("multiply({}, {})", cp.multiply, self.data(VARIABLES[name]), x))]

    def statements(self) -> list[str]:
        objective = f"maximize -{self.cost.text};" if self.maximize else f"minimize {self.cost.text};"
        lines = [f"    {constraint.text}" for constraint in self.constraints]
        return [*self.definitions, objective, f"output cost = {self.cost.text};", *(["subject to {", *lines, "}"] if lines else [])]

    def inputs(self) -> list[Parameter]:
        words = set(re.findall(r"\w+", " ".join(self.statements())))
        return [parameter for parameter in self.parameters if parameter.name in words]

    def declarations(self) -> tuple[list[str], dict[str, str]]:
        """The lines, and what the builder takes beside the parameters. Odd seeds have `const` sizes."""
        lines = [f"{it.keyword} {it.name}{': ' * (it.keyword == 'param')}{it.declaration};" for it in self.inputs()]
        read = " ".join(lines)
        lines += [f"var {name}: {self.adjectives[name]} {spell(VARIABLES[name])};".replace("  ", " ") for name in self.variables]
        text, arguments = " ".join(lines + self.statements()), {}
        for size in (N, M, K):
            if not re.search(rf"\b{size.text}\b", text):
                continue
            if self.seed % 2:
                lines.insert(0, f"const {size.text} = {size.value};")
            elif not re.search(rf"(\[|, ){size.text}[],]", read):
                lines.insert(0, f"size {size.text};")
                arguments[size.text] = str(size.value)
        if "net(" in text:
            lines.append("function net = crate::Net;")
            arguments["net"] = "crate::Net"
        return lines, arguments

    def text(self) -> str:
        body = "".join(f"    {line}\n" for line in self.declarations()[0] + self.statements() + self.strategy)
        return f"pub Model{self.seed} {{\n{body}}}\n"
