"""Compares `backward()` with central differences on seeded random models that are strongly convex.

    python tests/differential/gradients.py 0..200       the models of these seeds
    python tests/differential/gradients.py --show 17    the text of one

Every parameter is differentiated. The gradient comes from a solve with the default settings, and is
checked along one random direction in each parameter against solves at a tight tolerance.
"""

from __future__ import annotations

import argparse
import subprocess
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

import crate
from expressions import VARIABLES, Array, Expr, Parameter, Shape, call
from grammar import times
from models import Model
from run import seeds

DEFAULT, TIGHT = 1e-6, 1e-12
STEPS = (1e-3, 2.5e-4, 4e-5)
# The relative error of a gradient that agrees, and the share of models that may be degenerate.
AGREEMENT, MOST_FLAGGED = 1e-3, 0.1


def listed(model: Model) -> list[Parameter]:
    """All but `index` data."""
    return [parameter for parameter in model.inputs() if parameter.keyword == "param"]


class Smooth(Model):
    """A feasible model with a square on every variable."""

    cuts_off = 0.0

    def given(self, value: Any, shape: Shape, adjective: str = "", sparse: bool = False) -> Expr:
        """A multiple of the identity shifts a matrix that must stay symmetric."""
        is_shift = len(shape) == 2 and shape[0] == shape[1] and np.array_equal(value, value[0, 0] * np.eye(len(value)))
        return super().given(value, shape, adjective or ("symmetric" if is_shift else ""), sparse)

    def anchor(self, name: str) -> list[Expr]:
        offset = call("({} - {})", lambda a, b: a - b, self.variable(name), self.data(VARIABLES[name]))
        return [times(self.weight(), call("sum_squares({})", cp.sum_squares, offset))]

    def data(self, shape: Shape, nonneg: bool = False) -> Expr:
        """Rounded data would put many solutions exactly on a kink."""
        expr = super().data(shape, nonneg)
        value = self.parameters[-1].value
        value *= self.numbers.uniform(0.99, 1.01, value.shape)
        return expr

    def text(self) -> str:
        names = ", ".join(parameter.name for parameter in listed(self))
        return f"{super().text()[:-2]}    differentiate {names};\n}}\n"


def argument(shape: tuple[int, ...], pattern: Array | None = None) -> str:
    """Rust that reads a value of this shape from `input`."""
    values = f"input.take({int(np.prod(shape)) if pattern is None else np.count_nonzero(pattern)})"
    if pattern is not None:
        columns, rows = np.nonzero(pattern.T)
        starts = np.searchsorted(columns, range(shape[1] + 1)).tolist()
        return f"splitgen::Csc::new({shape[0]}, {shape[1]}, &{starts}, &{rows.tolist()}, {values})"
    if len(shape) == 2:
        return f"splitgen::nalgebra::DMatrix::from_column_slice({shape[0]}, {shape[1]}, {values})"
    return values if shape else f"{values}[0]"


def is_array(parameter: Parameter) -> bool:
    return parameter.declaration.startswith("[")


def reader(parameter: Parameter) -> str:
    value = parameter.value
    if is_array(parameter):
        return f"[{', '.join([argument(value.shape[1:])] * len(value))}]"
    return argument(value.shape, value if parameter.sparse else None)


def module(model: Model) -> str:
    """Each line of input has a tolerance, the parameters and the seeds."""
    parameters = listed(model)
    given = model.declarations()[1] | {p.name: crate.literal(p) for p in model.inputs() if p.keyword == "index"}
    given |= {p.name: reader(p) for p in parameters}
    shapes = {name: variable.shape for name, variable in model.variables.items()}

    def show(value: str, shape: tuple[int, ...]) -> str:
        return f'        print!("{{:?}};", {f"{value}.as_slice()" if shape else f"[{value}]"});'

    return "\n".join([
        f"splitgen::problem! {{\n{model.text()}}}\n\npub fn run() {{",
        "    for line in std::io::stdin().lines() {",
        "        let numbers: Vec<f64> = line.unwrap().split(' ').map(|word| word.parse().unwrap()).collect();",
        "        let mut input = crate::Input(&numbers);",
        "        let settings = splitgen::Settings::default().tolerance(input.take(1)[0]).max_iterations(5_000);",
        f"        let mut solver = Model{model.seed}::builder().settings(settings)",
        *(f"            .{name}({value})" for name, value in given.items()),
        "            .build().unwrap();",
        '        print!("{};", solver.solve().is_ok());',
        *(show(f"solver.{name}()", shape) for name, shape in shapes.items()),
        "        let backward = solver.backward()" + "".join(f".{name}({argument(shape)})" for name, shape in shapes.items()) + ";",
        f"        let Some(gradients) = (numbers[0] == {DEFAULT}).then(|| backward.run().ok()).flatten() else {{",
        "            println!();\n            continue;\n        };",
        *(show(f"gradients.{parameter.name}()", parameter.value.shape) for parameter in parameters),
        '        println!("{}", gradients.is_degenerate());',
        "    }\n}\n",
    ])


def stored(parameter: Parameter, value: Array) -> Array:
    """The entries that the parameter has, by columns."""
    if is_array(parameter):
        return np.concatenate([element.ravel(order="F") for element in value])
    return value.T[parameter.value.T != 0] if parameter.sparse else value.ravel(order="F")


def direction(parameter: Parameter, random: np.random.Generator) -> Array:
    """One along which the parameter keeps its pattern and its adjective."""
    value = parameter.value
    change = np.asarray(random.uniform(-1, 1, value.shape))
    if parameter.declaration.startswith(("symmetric", "psd")):
        change = change + change.T
    if parameter.declaration.startswith("psd"):
        scales = np.diag(change)
        change = scales[:, None] * value + value * scales if parameter.sparse else change @ value + value @ change
    return change * (value != 0) if parameter.sparse else change


@dataclass(frozen=True)
class Reply:
    solved: bool
    loss: float
    gradients: list[Array]
    degenerate: bool


def ask(program: Path, model: Model, seed: Array, points: list[tuple[float, list[Array]]]) -> list[Reply]:
    lines = [np.concatenate([[tolerance], *map(stored, listed(model), values), seed]).tolist() for tolerance, values in points]
    text = "".join(" ".join(map(repr, line)) + "\n" for line in lines)
    done = subprocess.run([program, str(model.seed)], input=text, capture_output=True, text=True, timeout=600, check=False)
    if done.returncode != 0:
        raise ValueError(done.stderr.strip())
    replies, count = [], len(model.variables)
    for line in done.stdout.splitlines():
        solved, *lists, degenerate = line.split(";")
        arrays = [np.array([float(word) for word in part[1:-1].split(",") if word]) for part in lists]
        replies.append(Reply(solved == "true", float(np.concatenate(arrays[:count]) @ seed), arrays[count:], degenerate == "true"))
    return replies


def judge(program: Path, model: Model) -> tuple[str, str]:
    """One of `agrees`, `flagged`, `WRONG`, `limit` and `no reference`, and the reason."""
    random, parameters = np.random.default_rng(model.seed), listed(model)
    seed = random.uniform(-1, 1, sum(variable.size for variable in model.variables.values()))
    values = [parameter.value for parameter in parameters]
    [ours] = ask(program, model, seed, [(DEFAULT, values)])
    if not ours.solved:
        return "limit", "the solve did not end"
    if len(ours.gradients) != len(parameters) or not all(np.isfinite(gradient).all() for gradient in ours.gradients):
        return "WRONG", "there is no finite gradient"
    worst, verdict, reason = 0.0, "agrees", ""
    for k, (parameter, gradient) in enumerate(zip(parameters, ours.gradients)):
        change = direction(parameter, random)
        slope, size = gradient @ stored(parameter, change), max(1.0, float(np.linalg.norm(gradient)))
        differences = []
        for step in STEPS:
            points = [(TIGHT, [*values[:k], values[k] + side * change, *values[k + 1:]]) for side in (step, -step)]
            ahead, behind = ask(program, model, seed, points)
            differences.append((ahead.loss - behind.loss) / (2 * step))
            if abs(differences[-1] - slope) <= AGREEMENT * size:
                worst = max(worst, float(abs(differences[-1] - slope)) / size)
                break
        else:
            # Differences that do not agree with each other say nothing.
            is_sure = min(abs(np.diff(differences))) <= 0.1 * min(abs(np.array(differences) - slope))
            verdict = "WRONG" if is_sure or verdict == "WRONG" else "no reference"
            reason += f"{parameter.name} has {slope:.6g}, where differences give {np.round(differences, 6)}; "
    reason = reason or f"within {worst:.0e}"
    return ("flagged", f"{verdict.lower()}, {reason}") if ours.degenerate else (verdict, reason)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", type=seeds, nargs="+", help="a seed, or a range such as 0..200")
    parser.add_argument("--show", action="store_true", help="print the models and stop")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    models: list[Model] = [Smooth(seed) for part in options.seeds for seed in part]
    if options.show:
        print(*(model.text() for model in models), sep="\n")
        return 0
    tally: Counter[str] = Counter()
    built = crate.build(models, "gradients", module)
    for model in models:
        program = built[model.seed]
        try:
            verdict, reason = ("WRONG", program) if isinstance(program, str) else judge(program, model)
        except ValueError as error:
            verdict, reason = "WRONG", str(error)
        tally[verdict] += 1
        print(f"{model.seed:5} {verdict}: {reason}", flush=True)
    print(*(f"{count} {verdict}" for verdict, count in tally.most_common()), sep=", ")
    return 1 if tally["WRONG"] or tally["flagged"] > MOST_FLAGGED * len(models) else 0


if __name__ == "__main__":
    raise SystemExit(main())
