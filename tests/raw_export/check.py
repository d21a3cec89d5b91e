"""Solves our RAW exports with pypowsybl, and fails unless it finds our positive-sequence voltages.

python3 check.py TRIFASE CASE...
"""

import cmath
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import pypowsybl

TOLERANCE_PU = 1e-5


def difference(trifase: str, case: str, raw: Path) -> float:
    """The largest at any bus, once the first buses have one angle. Their ids must be numbers."""
    subprocess.run([trifase, "convert", case, str(raw)], check=True, capture_output=True)
    said = subprocess.run([trifase, "solve", case, "--format", "json"], check=True, capture_output=True)
    network = pypowsybl.network.load(str(raw))
    start = pypowsybl.loadflow.VoltageInitMode.DC_VALUES
    parameters = pypowsybl.loadflow.Parameters(
        voltage_init_mode=start, provider_parameters={"newtonRaphsonConvEpsPerEq": "1e-8"}
    )
    if not pypowsybl.loadflow.run_ac(network, parameters)[0]:
        return math.inf
    theirs = network.get_bus_breaker_view_buses()
    pairs = [
        (
            cmath.rect(bus["v1_pu"], math.radians(bus["v1_angle_deg"])),
            cmath.rect(theirs.v_mag[key] / bus["kv"], math.radians(theirs.v_angle[key])),
        )
        for bus in json.loads(said.stdout)["buses"]
        for key in [f"B{bus['id']}"]
    ]
    turn = cmath.rect(1, cmath.phase(pairs[0][0] / pairs[0][1]))
    return max(abs(ours - found * turn) for ours, found in pairs)


def main() -> None:
    trifase, *cases = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        differences = [difference(trifase, case, Path(scratch) / "grid.raw") for case in cases]
    for case, pu in zip(cases, differences, strict=True):
        print(f"{case}: {pu:.0e} p.u.")
    sys.exit(not all(pu <= TOLERANCE_PU for pu in differences))


if __name__ == "__main__":
    main()
