"""Solves a Scott feeder in OpenDSS, with a real centre tap, and writes scott.json."""

import cmath
import json
import math
from pathlib import Path

import opendssdirect as dss

# The halves of the main primary are coupled so tightly that the teaser's current meets no impedance in them.
SCRIPT = f"""
clear
set DefaultBaseFrequency=50
new circuit.scott bus1=B basekv=132 pu=1 r1=0 x1={132**2 / 2000} r0=0 x0={132**2 / 2000}
new transformer.main phases=1 windings=3 buses=[B.2.4 B.4.3 one.1.0] kvs=[66 66 25] kvas=[40000 40000 40000]
~ %rs=[0 0 0] xhl=0.0001 xht=10 xlt=10 ppm_antifloat=0
new transformer.teaser phases=1 windings=2 buses=[B.1.4 two.1.0] kvs=[{66 * math.sqrt(3)} 25]
~ kvas=[40000 40000] %rs=[0 0] xhl=10 ppm_antifloat=0
new load.one phases=1 bus1=one.1.0 kv=25 kw=30000 kvar=8000 vminpu=0.5
new load.two phases=1 bus1=two.1.0 kv=25 kw=12000 kvar=2000 vminpu=0.5
set tolerance=1e-10 maxiterations=100
solve
"""

for line in SCRIPT.strip().splitlines():
    dss.Text.Command(line)
assert dss.Solution.Converged()
parts = dss.Circuit.AllBusVolts()
volts = dict(zip(dss.Circuit.AllNodeNames(), map(complex, parts[::2], parts[1::2]), strict=True))
names = {"B.a": "b.1", "B.b": "b.2", "B.c": "b.3", "R-1.a": "one.1", "R-2.a": "two.1"}
polar = {ours: [abs(volts[it]) / 1e3, math.degrees(cmath.phase(volts[it]))] for ours, it in names.items()}
Path(__file__).with_name("scott.json").write_text(json.dumps(polar) + "\n")
