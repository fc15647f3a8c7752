"""Builds models in a user's crate, and runs them."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from expressions import VARIABLES, Array, Parameter
from models import Model

PROJECT = Path(__file__).resolve().parents[2]
CRATE = PROJECT / "target/differential"
# Models in one program. Few links are cheap, and several programs compile side by side.
BATCH = 20

MANIFEST = """[package]
name = "differential"
edition = "2024"

[workspace]

[dependencies]
splitgen = { path = "../../runtime" }

"""

MAIN = """/// The elastic net, as a user's own function.
#[derive(Clone)]
#[allow(dead_code)]
pub struct Net;

impl splitgen::Function<f64> for Net {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x.abs() + 0.5 * x * x).sum()
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        for (out, v) in out.iter_mut().zip(v) {
            *out = (v - v.clamp(-step, step)) / (1.0 + step);
        }
    }
}

impl splitgen::Differentiable<f64> for Net {
    fn prox_jacobian(&self, v: &[f64], step: f64, direction: &[f64], out: &mut [f64]) {
        for ((out, v), direction) in out.iter_mut().zip(v).zip(direction) {
            *out = if v.abs() > step { direction / (1.0 + step) } else { 0.0 };
        }
    }
}

/// Numbers that are read from the front.
#[allow(dead_code)]
pub struct Input<'a>(&'a [f64]);

#[allow(dead_code)]
impl<'a> Input<'a> {
    fn take(&mut self, len: usize) -> &'a [f64] {
        self.0.split_off(..len).unwrap()
    }
}

@MODULES@

fn main() {
    match std::env::args().nth(1).as_deref() {
@ARMS@
        _ => panic!("no such model"),
    }
}
"""


@dataclass(frozen=True)
class Answer:
    status: str
    iterations: int
    objective: float
    values: dict[str, Array]


def literal(parameter: Parameter) -> str:
    value = parameter.value
    if parameter.keyword == "index":
        return repr(value.astype(int).tolist())
    if not parameter.sparse:
        return ("&" if value.ndim else "") + repr(value.tolist())
    columns, rows = np.nonzero(value.T)
    starts = np.searchsorted(columns, range(value.shape[1] + 1))
    slices = (f"&{part.tolist()}[..]" for part in (starts, rows, value[rows, columns]))
    return f"splitgen::Csc::<f64>::new({value.shape[0]}, {value.shape[1]}, {', '.join(slices)})"


def module(model: Model) -> str:
    arguments = model.declarations()[1] | {parameter.name: literal(parameter) for parameter in model.inputs()}
    views = [f"solver.{name}().as_slice()" if VARIABLES[name] else f"[solver.{name}()]" for name in model.variables]
    views += [f"solver.dual_{constraint.label}().as_slice()" for constraint in model.constraints]
    views.append("[solver.cost()]")
    return "\n".join([
        f"splitgen::problem! {{\n{model.text()}}}\n\npub fn run() {{",
        f"    let mut solver = Model{model.seed}::builder()",
        *(f"        .{name}({value})" for name, value in arguments.items()),
        '        .settings(splitgen::Settings::default().verbose(std::env::args().len() > 2).max_iterations(10_000))',
        "        .build()\n        .unwrap();\n    let _ = solver.solve();\n    let report = solver.report();",
        '    println!("{:?} {} {:e}", report.status, report.iterations, report.objective);',
        *(f'    println!("{{:?}}", {view});' for view in views),
        "}\n",
    ])


def write(path: Path, text: str) -> None:
    """Leaves an unchanged file alone, so that cargo does not rebuild it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def write_program(models: list[Model], prefix: str, source: Callable[[Model], str]) -> str:
    """Returns its name."""
    name, seeds = f"{prefix}{models[0].seed}", [model.seed for model in models]
    for model in models:
        write(CRATE / f"src/bin/{name}/model{model.seed}.rs", source(model))
    modules = "\n".join(f"mod model{seed};" for seed in seeds)
    arms = "\n".join(f'        Some("{seed}") => model{seed}::run(),' for seed in seeds)
    write(CRATE / f"src/bin/{name}/main.rs", MAIN.replace("@MODULES@", modules).replace("@ARMS@", arms))
    return name


def build(models: list[Model], prefix: str = "from", source: Callable[[Model], str] = module) -> dict[int, Path | str]:
    """For each seed, the program that holds its model, or else its first compile error."""
    workspace = (PROJECT / "Cargo.toml").read_text()
    write(CRATE / "Cargo.toml", MANIFEST + workspace[workspace.index("[profile."):])
    shutil.copy(PROJECT / "Cargo.lock", CRATE)
    built: dict[int, Path | str] = {}
    while left := [model for model in models if model.seed not in built]:
        batches = {write_program(left[at:at + BATCH], prefix, source): left[at:at + BATCH] for at in range(0, len(left), BATCH)}
        command = ["cargo", "build", "--quiet", "--keep-going", "--message-format=json",
                   f"--target-dir={PROJECT / 'target'}", *(f"--bin={name}" for name in batches)]
        done = subprocess.run(command, cwd=CRATE, capture_output=True, text=True, check=False)
        before, errors = len(built), ""
        for message in map(json.loads, done.stdout.splitlines()):
            if message.get("executable"):
                built |= {model.seed: Path(message["executable"]) for model in batches[message["target"]["name"]]}
            elif message.get("message", {}).get("level") == "error":
                errors += (error := message["message"]["rendered"])
                if found := re.search(r"model(\d+)\.rs", error):
                    built.setdefault(int(found[1]), error)
        if len(built) == before:
            raise SystemExit(errors + done.stderr)
    return built


def run(program: Path, model: Model) -> Answer | str:
    """The answer, or why there is none."""
    try:
        done = subprocess.run([program, str(model.seed)], capture_output=True, text=True, timeout=120, check=False)
    except subprocess.TimeoutExpired:
        return "no answer in two minutes"
    if done.returncode != 0:
        return done.stderr.strip()
    head, *lines = done.stdout.splitlines()
    status, iterations, objective = head.split()
    names = [*model.variables, *(constraint.label for constraint in model.constraints), "cost"]
    values = {name: np.array([float(word) for word in re.findall(r"[^][, ]+", line)]) for name, line in zip(names, lines)}
    return Answer(status, int(iterations), float(objective), values)
