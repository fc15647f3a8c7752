"""The logistic example over MPI, on this machine, against one process."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness.checker import Logistic, Optimum
from harness.options import ROOT, TARGET, US, Options
from harness.report import Section, Skipped, error

from . import logistic

WEIGHT = 4.0
GOAL = 1e-6
LIMIT = 300
# Shared memory and loopback only. A waiting rank yields, as there may be more ranks than cores.
MPIRUN = ("mpirun --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo "
          "--mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1").split()


def _solve(file: Path, ranks: int) -> tuple[float, int]:
    """The objective and the iterations."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(TARGET / "release/examples/logistic"), f"--weight={WEIGHT}", f"--picture={folder}/w.svg", str(file.resolve())]
        if ranks > 1:
            command = [*MPIRUN, *(["--allow-run-as-root"] if os.getuid() == 0 else []), "--timeout", str(LIMIT),
                       "-n", str(ranks), *command, "--mpi"]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=2 * LIMIT, check=True).stdout
    figures = {words[0]: words[1] for words in map(str.split, output.splitlines()) if len(words) > 1}
    return float(figures["objective"]), int(figures["iterations"])


def run(options: Options) -> Section:
    if options.a1a is None or not shutil.which("mpirun"):
        raise Skipped("it needs --a1a FILE, and Open MPI")
    if not (options.runs(US) and options.takes("ranks")):
        raise Skipped("no chosen solver has a chosen case")
    build = ["cargo", "build", "--release", "--quiet", "-p", "splitgen-examples", "--example", "logistic", "--features", "mpi"]
    subprocess.run([*build, "--target-dir", str(TARGET)], cwd=ROOT, check=True)
    problem = Logistic(*logistic.read(options.a1a), WEIGHT)
    optimum = Optimum(problem, logistic.reference(problem)).value
    section = Section("Consensus over MPI", (
        f"The logistic example on `{options.a1a.name}` with a weight of {WEIGHT:g}, its samples shared evenly among ranks on "
        "this machine. The optimum is that of SciPy's L-BFGS-B."))
    runs = {ranks: _solve(options.a1a, ranks) for ranks in (1, 2, 4)}
    rows = []
    for ranks, (objective, iterations) in runs.items():
        apart = abs(objective / runs[1][0] - 1)
        rows.append([ranks, iterations, f"{objective:.6f}", error(apart) if ranks > 1 else "–", error(abs(objective / optimum - 1))])
        if ranks > 1:
            section.target(f"{ranks} ranks within {GOAL:.0e} of one process", apart <= GOAL, error(apart))
    section.table(["Ranks", "Iterations", "Objective", "From one process", "From the optimum"], rows)
    return section
