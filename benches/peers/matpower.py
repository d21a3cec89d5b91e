"""The tables of a plain MATPOWER case, for tools that take them as arrays."""

import re
from pathlib import Path
from typing import Any

import numpy as np

TABLES = ["bus", "gen", "branch"]


def read(path: Path) -> dict[str, Any]:
    text = re.sub(r"%.*", "", path.read_text())

    def value(name: str, pattern: str) -> str:
        return str(re.findall(rf"mpc\.{name}\s*=\s*{pattern}", text, re.DOTALL)[0])

    def table(name: str) -> Any:
        return np.loadtxt(value(name, r"\[(.*?)\]").replace(";", "").splitlines())

    return {"baseMVA": float(value("baseMVA", "(.*?);"))} | {name: table(name) for name in TABLES}


def text(case: dict[str, Any]) -> str:
    lines = ["function mpc = copies", "mpc.version = '2';", f"mpc.baseMVA = {case['baseMVA']};"]
    for name in TABLES:
        rows = (" ".join(f"{x:.12g}" for x in row) + ";" for row in case[name])
        lines += [f"mpc.{name} = [", *rows, "];"]
    return "\n".join(lines) + "\n"
