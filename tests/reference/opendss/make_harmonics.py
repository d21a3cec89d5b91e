"""Writes harmonics-orders.csv: the voltages that OpenDSS gives harmonics.dss at each order."""

import contextlib
import tempfile
from pathlib import Path

import opendssdirect as dss

HERE = Path(__file__).resolve().parent
rows = ["order,bus,node,v_v,angle_deg"]
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    for order in [2, *range(3, 26, 2)]:
        dss.Text.Commands((HERE / "harmonics.dss").read_text())
        dss.Text.Commands(f"Set DataPath={scratch}\nSet Harmonics=({order})\nSolve mode=harmonics")
        for bus in dss.Circuit.AllBusNames():
            dss.Circuit.SetActiveBus(bus)
            polar = dss.Bus.VMagAngle()
            for k, node in enumerate(dss.Bus.Nodes()):
                rows.append(f"{order},{bus},{'abc'[node - 1]},{polar[2 * k]:.9g},{polar[2 * k + 1]:.7f}")
(HERE / "harmonics-orders.csv").write_text("\n".join(rows) + "\n")
