#!/usr/bin/env python3
"""Runs splitgen and its peers on the same data, and prints the results as Markdown."""

import os
import subprocess
import sys
import venv
from pathlib import Path

from harness.options import BENCHES, TARGET, parse


def environment() -> Path:
    """The interpreter of a virtual environment that holds the pinned peers."""
    folder = TARGET / "benches-venv"
    python, installed = folder / "bin/python", folder / "requirements.txt"
    wanted = BENCHES / "requirements.txt"
    if not (python.exists() and installed.exists() and installed.read_text() == wanted.read_text()):
        print(f"installing the peers into {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, clear=True)
        if subprocess.call([python, "-m", "pip", "install", "--quiet", "-r", wanted], stdout=sys.stderr):
            sys.exit("the peers could not be installed; they need Python 3.11 or later")
        installed.write_text(wanted.read_text())
    return python


def main() -> None:
    python = parse().python or environment()
    variables = dict(os.environ, PYTHONPATH=str(BENCHES))
    # A forced kernel would slow numpy down.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        variables.pop(name, None)
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
        variables[f"{library}_NUM_THREADS"] = "1"
    variables["VECLIB_MAXIMUM_THREADS"] = "1"
    try:
        os.execvpe(python, [str(python), "-m", "harness", *sys.argv[1:]], variables)
    except OSError as error:
        sys.exit(f"cannot run {python}: {error.strerror}")


if __name__ == "__main__":
    main()
