"""The hardware and the versions that a run used."""

import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info

from .options import BENCHES, ROOT


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    if not info.exists():
        return _output("sysctl", "-n", "machdep.cpu.brand_string")
    found = re.search(r"model name\s*: (.*)", info.read_text())
    return found[1] if found else "unknown processor"


def describe() -> dict[str, str]:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    packages = [line.split("==")[0] for line in (BENCHES / "requirements.txt").read_text().split()]
    pools = {f"{pool['internal_api']} {pool['version']}, kernel {pool.get('architecture', 'unknown')}, "
             f"{pool['num_threads']} thread" for pool in threadpool_info() if pool["user_api"] == "blas"}
    flags = os.environ.get("RUSTFLAGS") or "no flags"
    return {
        "Machine": f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}",
        "splitgen": f"{_output('git', 'describe', '--always', '--dirty')}, {_output('rustc', '--version')}, release, {flags}",
        "Peers": ", ".join([f"Python {platform.python_version()}", *(
            f"{name} {version(name)}" for name in packages if name not in ("matplotlib", "threadpoolctl"))]),
        "BLAS": "; ".join(sorted(pools)),
    }
