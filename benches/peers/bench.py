"""Our side of each comparison, the clock, and a row of the table."""

import cmath
import json
import math
import os
import subprocess
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: Each node's voltage in per unit, by its bus and its phase.
Voltages = Mapping[tuple[str, str], complex]
TURNS = 4


@dataclass
class Row:
    work: str
    ours_ms: float
    peer: str
    peer_ms: float
    #: In per unit of voltage.
    difference: float | None = None

    def __str__(self) -> str:
        def short(value: float) -> str:
            return f"{float(f'{value:.3g}'):,g}"

        ratio = self.peer_ms / self.ours_ms
        difference = "" if self.difference is None else f"{self.difference:.0e} p.u."
        ours, theirs = (f"{short(ms)} ms" for ms in (self.ours_ms, self.peer_ms))
        cells = [self.work, ours, self.peer, theirs, short(ratio), difference]
        return f"| {' | '.join(cells)} |"


def least_ms(work: Callable[[], object], prepare: Callable[[], object] = lambda: None) -> float:
    """The least time of at least three runs and two seconds, as in jobs.rs."""
    begun, times = time.perf_counter(), list[float]()
    while len(times) < 3 or time.perf_counter() - begun < 2:
        prepare()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def in_turns(*timings: Callable[[], float]) -> list[float]:
    """The least of each, over turns: a shared machine is slow for seconds at a time."""
    turns = [[timing() for timing in timings] for _ in range(TURNS)]
    return [min(times) for times in zip(*turns, strict=True)]


def agree(ours: Voltages, theirs: Voltages, within: float) -> float:
    """The largest difference at any of their nodes. A benchmark of other answers stops here."""
    differences = [abs(ours[node] - v) for node, v in theirs.items()]
    if not differences or not all(difference <= within for difference in differences):
        raise SystemExit(f"the answers differ by {max(differences, default=math.nan):.1e} p.u.")
    return max(differences)


def voltages(results: Any) -> Voltages:
    return {
        (bus["id"].lower(), node): cmath.rect(v["v_pu"], math.radians(v["angle_deg"]))
        for bus in results["buses"]
        for node, v in bus["nodes"].items()
        if v["v_pu"] is not None
    }


class Bench:
    """Builds the command and the timed jobs, and runs them."""

    def __init__(self, root: Path, corpus: Path, scratch: Path) -> None:
        self.root, self.corpus, self.scratch = root, corpus, scratch
        build = ["cargo", "build", "--release", "--bins", "--bench=jobs", "--message-format=json"]
        said = subprocess.run(build, cwd=root, check=True, stdout=subprocess.PIPE).stdout
        built = [json.loads(line) for line in said.splitlines()]
        self.programs = {it["target"]["name"]: it["executable"] for it in built if it.get("executable")}

    def _start(self, program: str, words: tuple[object, ...], threads: int) -> bytes:
        line = [self.programs[program], *map(str, words)]
        environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
        done = subprocess.run(line, env=environment, capture_output=True, check=False)
        if done.returncode != 0:
            raise SystemExit(done.stderr.decode())
        return done.stdout

    def job(self, *words: object, threads: int = 1) -> Any:
        """One job of jobs.rs: its `ms`, `count` and `peak_mb`."""
        return json.loads(self._start("jobs", words, threads))

    def timing(self, *words: object, threads: int = 1) -> Callable[[], float]:
        return lambda: float(self.job(*words, threads=threads)["ms"])

    def run(self, *words: object) -> bytes:
        """What the command prints."""
        return self._start("trifase", words, 1)

    def json(self, *words: object) -> Any:
        return json.loads(self.run(*words, "--format", "json"))

    def write(self, name: str, text: str) -> Path:
        (self.scratch / name).write_text(text)
        return self.scratch / name
