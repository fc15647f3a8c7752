"""QOCOGEN's generated C, for a sequence of second-order cone programs with one pattern. It needs a C compiler."""

import contextlib
import hashlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import qocogen
import scipy.sparse as sp

from . import timing
from .conic import Program
from .options import BENCHES, TARGET
from .problems import Answer, Sparse

# It cannot tell that a problem is infeasible. An inaccurate answer is judged like any other.
STATUS = {1: "Solved", 2: "Solved", 3: "NumericalError", 4: "IterationLimit"}


def _rows(program: Program) -> tuple[Sparse, Sparse]:
    """A and G of Ax = b and h − Gx in the cones."""
    rows = -sp.csr_matrix(program.A)
    return rows[:program.zero].tocsc(), rows[program.zero:].tocsc()


def _build(program: Program) -> Path:
    """Generates and compiles the solver, unless that has been done for this pattern."""
    A, G = _rows(program)
    pattern = hashlib.sha256(b"".join(part.tobytes() for part in (A.indptr, A.indices, G.indptr, G.indices)))
    folder = TARGET / f"qocogen-{pattern.hexdigest()[:12]}"
    if not (folder / "driver").exists():
        with contextlib.redirect_stdout(sys.stderr):
            qocogen.generate_solver(program.c.size, G.shape[0], program.zero, None, program.c, A, program.b[:program.zero], G,
                                    program.b[program.zero:], program.nonnegative, len(program.second_order),
                                    program.second_order, str(TARGET), folder.name)
        sources = [folder / f"{name}.c" for name in ("qoco_custom", "cone", "utils", "ldl", "kkt")]
        subprocess.run(["cc", "-O3", "-march=native", "-w", "-I", folder, BENCHES / "harness/qoco_driver.c", *sources, "-lm",
                        "-o", folder / "driver"], check=True)
    return folder / "driver"


def solve(programs: list[Program]) -> list[Answer]:
    try:
        driver = _build(programs[0])
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"QOCOGEN's solver cannot be compiled: {error}", file=sys.stderr)
        return timing.failure("NoCompiler", len(programs))
    answers = []
    for program in programs:
        numbers = np.concatenate([program.c, *(part.data for part in _rows(program)), program.b])
        done = subprocess.run([driver, str(timing.REPEATS)], input=numbers.tobytes(), stdout=subprocess.PIPE, check=True)
        status, seconds, iterations, *x = np.frombuffer(done.stdout)
        answers.append(Answer(STATUS[int(status)], float(seconds), int(iterations), np.array(x)))
    return answers
