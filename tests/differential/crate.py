"""Builds models in a user's crate, and runs them."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from expressions import VARIABLES, Array, Parameter
from models import Model

PROJECT = Path(__file__).resolve().parents[2]
CRATE = PROJECT / "target/differential"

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
    return "\n".join([
        f"splitgen::problem! {{\n{model.text()}}}\n\npub fn run() {{",
        f"    let mut solver = Model{model.seed}::builder()",
        *(f"        .{name}({value})" for name, value in arguments.items()),
        '        .settings(splitgen::Settings::default().verbose(std::env::args().len() > 2))',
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


def build(models: list[Model], name: str) -> tuple[Path, dict[int, str]]:
    """One program for all the models that compile, and the first error of each other one."""
    workspace = (PROJECT / "Cargo.toml").read_text()
    write(CRATE / "Cargo.toml", '[package]\nname = "differential"\nedition = "2024"\n\n[workspace]\n\n[dependencies]\n'
          'splitgen = { path = "../../runtime" }\n\n' + workspace[workspace.index("[profile."):])
    shutil.copy(PROJECT / "Cargo.lock", CRATE)
    refused: dict[int, str] = {}
    while True:
        seeds = [model.seed for model in models if model.seed not in refused]
        for model in models:
            write(CRATE / f"src/bin/{name}/model{model.seed}.rs", module(model))
        write(CRATE / f"src/bin/{name}/main.rs", MAIN
              .replace("@MODULES@", "\n".join(f"mod model{seed};" for seed in seeds))
              .replace("@ARMS@", "\n".join(f'        Some("{seed}") => model{seed}::run(),' for seed in seeds)))
        command = ["cargo", "build", "--quiet", "--bin", name, "--message-format=json", "--target-dir", str(PROJECT / "target")]
        done = subprocess.run(command, cwd=CRATE, capture_output=True, text=True, check=False)
        messages = [json.loads(line) for line in done.stdout.splitlines()]
        if done.returncode == 0:
            return next(Path(message["executable"]) for message in messages if message.get("executable")), refused
        before = len(refused)
        errors = [m["message"]["rendered"] for m in messages if m.get("message", {}).get("level") == "error"]
        for error in errors:
            if found := re.search(r"model(\d+)\.rs", error):
                refused.setdefault(int(found[1]), error)
        if len(refused) == before:
            raise SystemExit("".join(errors) + done.stderr)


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
    names = [*model.variables, *(constraint.label for constraint in model.constraints)]
    values = {name: np.array([float(word) for word in re.findall(r"[^][, ]+", line)]) for name, line in zip(names, lines)}
    return Answer(status, int(iterations), float(objective), values)
