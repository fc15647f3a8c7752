"""Builds and runs splitgen's side: the programs of `src/bin`."""

import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from . import timing, wire
from .options import BENCHES, ROOT, TARGET, Options
from .problems import Answer, Parameters


@cache
def _build(program: str) -> bool:
    # With the workspace's versions and target directory, what it has compiled already is reused.
    shutil.copyfile(ROOT / "Cargo.lock", BENCHES / "Cargo.lock")
    print(f"building {program}", file=sys.stderr)
    command = ["cargo", "build", "--release", "--quiet", "--bin", program, "--target-dir", str(TARGET)]
    return subprocess.run(command, cwd=BENCHES, check=False).returncode == 0


def solve(options: Options, program: str, steps: list[Parameters], limit: float, *, told: bool = True,
          once: bool = False) -> list[Answer]:
    """Runs the steps, which get `limit` seconds together. Unless it is `told` so, the solver has no time limit set.

    They are repeated by the rule in `timing`, unless they are to run `once`.
    """
    if not _build(program):
        return timing.failure("NotBuilt", len(steps))
    with tempfile.TemporaryDirectory() as folder:
        source, sink = Path(folder, "steps"), Path(folder, "answers")
        wire.write_steps(source, steps)
        repeats = 1 if once or options.verbose else timing.REPEATS
        arguments = (source, sink, limit if told else "none", repeats, timing.BUDGET, str(options.verbose).lower())
        command = [str(word) for word in (TARGET / "release" / program, *arguments)]
        try:
            subprocess.run(command, stdout=sys.stderr, timeout=limit + timing.GRACE, check=True)
        except subprocess.TimeoutExpired:
            return timing.failure("TimeLimit", len(steps))
        except subprocess.CalledProcessError:
            return timing.failure("Crashed", len(steps))
        return wire.read_answers(sink)


def output(program: str) -> str:
    """What a program prints that makes its own data."""
    if not _build(program):
        raise SystemExit(f"{program} does not build")
    return subprocess.run([TARGET / "release" / program], stdout=subprocess.PIPE, text=True, check=True).stdout
