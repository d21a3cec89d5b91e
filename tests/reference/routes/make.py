"""Writes junction.json: junction.yaml solved by OpenDSS, with every span a line and every tower a resistor.

It needs OpenDSSDirect.py. The second solution has circuit DC open at D and earthed at C.
"""

import json
from pathlib import Path

import opendssdirect as dss

WIRES = """
New WireData.phase diam=30 GMRac=12 Rac=0.06 Rdc=0.06 radunits=mm GMRunits=mm Runits=km
New WireData.wire diam=18 GMRac=7 Rac=0.3 Rdc=0.3 radunits=mm GMRunits=mm Runits=km
"""
TOWERS = {
    "single": [(4, 21), (-4.5, 18), (5, 15), (0, 28)],
    "double": [(-4, 27), (-5.5, 21), (-4.5, 15), (4, 27), (5.5, 21), (4.5, 15), (0, 34)],
}
LOADS = {("B", 220): [(100, 20), (80, 15), (70, 10)], ("D", 132): [(25, 5), (30, 6), (35, 7)]}


def spans(name: str, tower: str, count: int, start: str, end: str) -> list[str]:
    """Spans of 500 m. `start` and `end` are a bus with the node of each position."""
    size = len(TOWERS[tower])
    nodes = "".join(f".{k + 1}" for k in range(size))
    places = [start, *(f"{name}{k}{nodes}" for k in range(1, count)), end]
    keys = f"geometry={tower} length=0.5 units=km rho=100 EarthModel=FullCarson"
    lines = [f"New Line.{name}{k} bus1={places[k]} bus2={places[k + 1]} {keys}" for k in range(count)]
    return lines + [
        f"New Reactor.{name}{k} phases=1 bus1={name}{k}.{size} R=20.001 X=0" for k in range(1, count)
    ]


def solve(is_earthed: bool) -> dict[str, list[list[float]]]:
    """Station A has the 220 kV bus on nodes 1 to 3, and the 132 kV bus C on 4 to 6."""
    source = "Z1=[0.5,5] Z0=[1,8] pu=1 frequency=50"
    script = [
        "Clear",
        "Set DefaultBaseFrequency=50",
        f"New Circuit.junction bus1=A.1.2.3 basekv=220 {source}",
    ]
    script += [f"New Vsource.SC bus1=A.4.5.6 basekv=132 {source}", *WIRES.split("\n")]
    for name, places in TOWERS.items():
        script.append(f"New LineGeometry.{name} nconds={len(places)} nphases={len(places)} reduce=no")
        for k, (x, height) in enumerate(places):
            script.append(
                f"~ cond={k + 1} wire={'phase' if k + 1 < len(places) else 'wire'} x={x} h={height} units=m"
            )
    script += spans("k", "double", 32, f"A.1.2.3.{'0.0.0' if is_earthed else '6.5.4'}.0", "J.1.2.3.6.5.4.7")
    script += spans("b", "single", 24, "J.2.3.1.7", "B.2.3.1.0")
    script += spans("d", "single", 16, "D.1.2.3.0", "J.4.5.6.7")
    script.append("New Reactor.junction phases=1 bus1=J.7 R=20 X=0")
    for (bus, kv), powers in LOADS.items():
        for k, (mw, mvar) in enumerate([] if is_earthed and bus == "D" else powers):
            keys = f"kV={kv / 3**0.5} kW={1e3 * mw} kvar={1e3 * mvar} vminpu=0.5 vmaxpu=1.5"
            script.append(f"New Load.{bus}{k} phases=1 bus1={bus}.{k + 1} {keys}")
    for line in [*script, "Set Tolerance=1e-10 MaxIterations=200", "Solve"]:
        dss.Text.Command(line)
    assert dss.Solution.Converged()

    def volts(bus: str, nodes: list[int]) -> list[list[float]]:
        dss.Circuit.SetActiveBus(bus)
        values, own = dss.Bus.Voltages(), list(dss.Bus.Nodes())
        return [list(values[2 * own.index(node) :][:2]) for node in nodes]

    dss.Circuit.SetActiveElement("Line.k0")
    currents = dss.CktElement.Currents()
    amperes = [list(currents[2 * k :][:2]) for k in (5, 4, 3)]
    buses = {"A": volts("A", [1, 2, 3]), "C": volts("A", [4, 5, 6]), "B": volts("B", [1, 2, 3])}
    return buses | {"D": volts("D", [1, 2, 3]), "junction": volts("J", [7]), "into DC at C": amperes}


solutions = {"closed": solve(False), "earthed": solve(True)}
Path(__file__).with_name("junction.json").write_text(json.dumps(solutions) + "\n")
