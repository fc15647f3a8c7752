"""The command line. Standard library only, since it is read before the peers are installed."""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

BENCHES = Path(__file__).resolve().parent.parent
ROOT = BENCHES.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()

US = "splitgen"
SOLVERS = (US, "osqp", "scs", "clarabel", "piqp", "daqp", "qocogen", "scikit-image", "scikit-learn", "scipy", "skglm",
           "moreau", "diffcp")
SUITES = ("maros_meszaros", "netlib", "robots", "conic", "descent", "aircraft", "controllers", "tracking", "estimators",
          "dense", "logistic", "ranks", "strategies", "images", "scaling", "threads", "gradients")


@dataclass(frozen=True)
class Options:
    suites: list[str]
    public: Path | None
    a1a: Path | None
    python: Path | None
    only: list[str]
    solvers: list[str]
    dense_limit: float
    verbose: bool
    out: Path

    def takes(self, case: str) -> bool:
        return not self.only or any(part.lower() in case.lower() for part in self.only)

    def runs(self, solver: str) -> bool:
        return solver.lower() in self.solvers


def commas(text: str) -> list[str]:
    return text.lower().split(",")


def parse() -> Options:
    parser = argparse.ArgumentParser(prog="benches/run.py", description="Runs splitgen and its peers on the same data.")
    add = parser.add_argument
    add("suites", nargs="*", metavar="suite", help=f"{', '.join(SUITES)} (default: all)")
    add("--public", type=Path, metavar="FOLDER", help="holds the folders that benches/README.md lists")
    add("--a1a", type=Path, metavar="FILE", help="a LIBSVM file for the logistic suite")
    add("--python", type=Path, default=os.environ.get("SPLITGEN_BENCH_PYTHON"), metavar="FILE",
        help="an interpreter that has the peers already (or set SPLITGEN_BENCH_PYTHON)")
    add("--only", type=commas, default=[], metavar="A,B", help="run the cases whose name contains one of these")
    add("--solvers", type=commas, default=list(SOLVERS), metavar="A,B", help=f"{', '.join(SOLVERS)} (default: all)")
    add("--dense-limit", type=float, default=20.0, metavar="SECONDS", help="for one run of the dense suite (default: 20)")
    add("--verbose", action="store_true", help="print splitgen's log and plan; its times then mean nothing")
    add("--out", type=Path, default=TARGET / "benches", metavar="FOLDER", help="for the results (default: target/benches)")
    arguments = parser.parse_intermixed_args()
    arguments.suites = arguments.suites or list(SUITES)
    options = Options(**vars(arguments))
    for kind, given, known in (("suite", options.suites, SUITES), ("solver", options.solvers, SOLVERS)):
        for name in set(given) - set(known):
            parser.error(f"no {kind} is called `{name}`; choose from {', '.join(known)}")
    for path in (options.public, options.a1a):
        if path and not path.exists():
            parser.error(f"{path} does not exist")
    if not 0 < options.dense_limit < 1e6:
        parser.error("--dense-limit must be a positive number of seconds, below a million")
    return options
