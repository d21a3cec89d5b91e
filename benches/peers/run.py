"""Times trifase beside other tools, checks that the answers agree, and prints the table.

    TRIFASE_SHARED=PATH python3 benches/peers/run.py [WORK ...]

It installs the tools under target/peers. WORK picks rows: see `WORKS`.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORKS = [
    "newton",
    "n-1",
    "year",
    "veragrid",
    "snapshot",
    "day",
    "8500",
    "cgmes",
    "buses",
    "towers",
    "scan",
    "outages",
    "copies",
    "kernel",
]


def install_and_restart(home: Path) -> None:
    python = str(home / "bin" / "python")
    if not os.path.exists(python):
        venv.create(home, with_pip=True)
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--requirement", str(HERE / "requirements.txt")], check=True)
    one_thread = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "NUMBA")}
    os.execve(python, [python, "-B", *sys.argv], os.environ | one_thread)


def main() -> None:
    chosen = sys.argv[1:] or WORKS
    if "TRIFASE_SHARED" not in os.environ or not set(chosen) <= set(WORKS):
        sys.exit(f"{__doc__}\nWORKS = {WORKS}")
    home = ROOT / "target" / "peers"
    if Path(sys.prefix).resolve() != home.resolve():
        install_and_restart(home)

    import faults
    import feeders
    import many
    import models
    import ourselves
    import scans
    import transmission
    from bench import Bench

    works = [
        transmission.newton,
        many.outages,
        many.series,
        transmission.veragrid,
        feeders.snapshot,
        feeders.day,
        feeders.ieee8500,
        models.cgmes,
        faults.every_bus,
        faults.every_tower,
        scans.grid300,
        ourselves.outages,
        ourselves.copies,
        ourselves.kernel,
    ]
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(os.environ["TRIFASE_SHARED"]).resolve() / "corpus"
        bench = Bench(ROOT, corpus, Path(scratch))
        print("| Work | Ours | Against | Its time | Ratio | Answers differ by |")
        print("| --- " * 6 + "|")
        for name, work in zip(WORKS, works, strict=True):
            for row in work(bench) if name in chosen else []:
                print(row, flush=True)


if __name__ == "__main__":
    main()
