"""The same batch from Python and from Rust, in turns.

It needs the package installed from this checkout, so that both sides run the same code.
"""

import argparse
import subprocess
import time
from pathlib import Path

import numpy as np

import trifase


def from_rust(program: Path | None, name: str, rows: int) -> tuple[float, int]:
    command = [str(program.resolve())] if program else ["cargo", "bench", "--quiet", "--bench", "batch", "--"]
    words = subprocess.check_output([*command, name, str(rows)], cwd=Path(__file__).parent, text=True).split()
    return float(words[0]), int(words[2])


def from_python(name: str, rows: int) -> tuple[float, int]:
    model = trifase.Model(trifase.example(name))
    factors = 0.8 + 0.12 * np.sin(2 * np.pi * np.arange(rows) / 24)
    p_mw, q_mvar = (np.outer(factors, model.injections[key]) for key in ("p_mw", "q_mvar"))
    model.solve(p_mw, q_mvar)
    start = time.perf_counter()
    batch = model.solve(p_mw, q_mvar)
    return time.perf_counter() - start, int(batch.iterations.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=10, help="the least time of so many counts")
    parser.add_argument("--rust", type=Path, help="batch.rs, if it is already built")
    arguments = parser.parse_args()
    for name, rows in [("grid300", 168), ("grid300", 24), ("grid18", 8760), ("grid18", 24)]:
        pairs = [
            (from_rust(arguments.rust, name, rows), from_python(name, rows)) for _ in range(arguments.turns)
        ]
        (rust, rust_iterations), (python, python_iterations) = map(min, zip(*pairs, strict=True))
        print(
            f"{name}, {rows} rows: Rust {1e3 * rust:.3f} ms, Python {1e3 * python:.3f} ms, "
            f"{python / rust - 1:+.1%}; {rust_iterations} and {python_iterations} iterations",
            flush=True,
        )


if __name__ == "__main__":
    main()
