"""Solves trifase's OpenDSS export of each case in OpenDSS, and compares every node's voltage.

Usage: check.py TRIFASE CASE...
"""

import cmath
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from opendssdirect import dss  # type: ignore[import-untyped]

TOLERANCE_PU = 1e-4


def legend(script: Path) -> dict[str, dict[str, str]]:
    """For each bus of the case, the script's name of each node that is not earthed."""
    places = {}
    for line in script.read_text(encoding="ascii").splitlines():
        if line.startswith('! bus "'):
            bus, end = json.JSONDecoder().raw_decode(line, len("! bus "))
            places[bus] = dict(entry.split("=") for entry in line[end:].split())
    return places


def opendss_voltages(script: Path) -> dict[str, tuple[complex, float]]:
    """Each node's voltage and the base of its bus, in volts."""
    dss.Text.Command(f'Redirect "{script}"')
    if not dss.Solution.Converged():
        raise RuntimeError("OpenDSS did not converge")
    voltages = {}
    for bus in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(bus)
        parts = dss.Bus.Voltages()
        for k, node in enumerate(dss.Bus.Nodes()):
            volts = complex(parts[2 * k], parts[2 * k + 1])
            voltages[f"{bus}.{node}"] = (volts, 1e3 * dss.Bus.kVBase())
    return voltages


def errors_pu(trifase: str, case: str) -> list[float]:
    """The distance between the two answers at each live node."""
    with tempfile.TemporaryDirectory() as folder:
        script, results = Path(folder, "case.dss"), Path(folder, "results.json")
        subprocess.run([trifase, "convert", case, script], check=True)
        subprocess.run([trifase, "solve", case, "-o", results], check=True)
        places, theirs = legend(script), opendss_voltages(script)
        buses = json.loads(results.read_text(encoding="utf-8"))["buses"]
    errors = []
    for bus in (bus for bus in buses if bus["live"]):
        for node, voltage in bus["nodes"].items():
            ours = cmath.rect(voltage["v_pu"], math.radians(voltage["angle_deg"]))
            place = places[bus["id"]].get(node)
            volts, base = theirs[place] if place else (0j, 1.0)
            # Buses of several voltages may share a station's earth.
            if bus["kv"]:
                base = 1e3 * bus["kv"] / math.sqrt(3)
            errors.append(abs(ours - volts / base))
    return errors


def main(trifase: str, cases: list[str]) -> int:
    """Returns 0 if there are cases, and all of them agree."""
    agreed = bool(cases)
    for case in cases:
        errors = errors_pu(trifase, case)
        print(f"{case}: {max(errors):.1e} p.u. over {len(errors)} nodes")
        agreed &= all(error <= TOLERANCE_PU for error in errors)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
