"""Feeders. The other tools stop at a change of voltage, and we at a mismatch that is as fine."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import power_grid_model as pgm
from bench import Bench, Row, Voltages, agree, in_turns, least_ms, voltages
from opendssdirect import dss

TOLERANCE_PU = 1e-8
LV_TOLERANCE_KVA = 1e-6
MV_TOLERANCE_KVA = 1e-7
MINUTES = 1440
LV_VOLTS = 416 / math.sqrt(3)
SETTINGS = f"set tolerance={TOLERANCE_PU} maxiterations=500 maxcontroliter=100"


def check_tolerance(bench: Bench, path: Path, kva: float) -> None:
    rough, fine = (voltages(bench.json("solve", path, "--tolerance-kva", it)) for it in (kva, 1e-12))
    agree(rough, fine, TOLERANCE_PU)


def european(bench: Bench) -> Path:
    """The feeder with loads of constant power, since power-grid-model has no voltage bands."""
    master = bench.corpus / "opendss" / "european-lv" / "Master.dss"
    path = bench.write("lv.dss", f'redirect "{master}"\nbatchedit load..* vminpu=0.5 vmaxpu=2\n')
    dss(f'redirect "{path}"\n{SETTINGS}')
    dss("batchedit monitor..* enabled=no\nbatchedit energymeter..* enabled=no")
    check_tolerance(bench, path, LV_TOLERANCE_KVA)
    return path


def pgm_european() -> tuple[Any, Any, list[str]]:
    """The circuit that OpenDSS holds: its input, the updates of the day, and its buses."""
    buses = list(dss.Circuit.AllBusNames())
    node, ids = {name: index for index, name in enumerate(buses)}, iter(range(len(buses), 10**6))

    def table(kind: str, rows: list[dict[str, Any]], **shared: Any) -> Any:
        array = pgm.initialize_array("input", kind, len(rows))
        array["id"] = range(len(rows)) if kind == "node" else [next(ids) for _ in rows]
        for key, values in ({key: [row[key] for row in rows] for key in rows[0]} | shared).items():
            array[key] = values
        return array

    def line(it: Any) -> dict[str, Any]:
        z = (np.array(it.RMatrix()) + 1j * np.array(it.XMatrix())) * it.Length()
        z1, z0 = z[0] - z[1], z[0] + 2 * z[1]
        ends = {"from_node": node[it.Bus1()], "to_node": node[it.Bus2()]}
        return ends | {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag}

    def load(it: Any) -> dict[str, Any]:
        bus, phase = dss.CktElement.BusNames()[0].split(".")
        unit = 1e3 * np.eye(3)[int(phase) - 1]
        return {"node": node[bus], "p_specified": unit * it.kW(), "q_specified": unit * it.kvar()}

    def shape(it: Any) -> Any:
        dss.LoadShape.Name(it.Yearly())
        return dss.LoadShape.PMult()

    closed = {"from_status": 1, "to_status": 1}
    source = {"node": 0, "status": 1, "u_ref": 1.05, "sk": math.sqrt(3) * 33e6, "rx_ratio": 0.25}
    rating = {"u1": 11e3, "u2": 416, "sn": 8e5, "uk": math.hypot(0.04, 0.004), "pk": 3200}
    windings = {"from_node": 0, "to_node": node["1"], "winding_from": 2, "winding_to": 1}
    nothing = dict.fromkeys(["i0", "p0", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_size"], 0)
    data = {
        "node": table("node", [{"u_rated": 416 if bus else 11e3} for bus in node.values()]),
        "source": table("source", [source]),
        "transformer": table("transformer", [rating | windings | nothing], clock=1, **closed),
        "line": table("line", [line(it) for it in dss.Lines], c1=0, c0=0, tan1=0, tan0=0, **closed),
        "asym_load": table("asym_load", [load(it) for it in dss.Loads], status=1, type=0),
    }
    factors = np.array([shape(it) for it in dss.Loads]).T[:, :, None]
    powers = {key: factors * data["asym_load"][key] for key in ("p_specified", "q_specified")}
    return data, {"asym_load": {key: np.ascontiguousarray(it) for key, it in powers.items()}}, buses


def pgm_solve(model: Any, update: Any = None) -> Any:
    return model.calculate_power_flow(
        symmetric=False,
        error_tolerance=TOLERANCE_PU,
        calculation_method="iterative_current",
        update_data=update,
        output_component_types={"node": ["u_pu", "u_angle"]},
    )["node"]


def snapshot(bench: Bench) -> Iterator[Row]:
    path = european(bench)
    data, _, buses = pgm_european()
    ours_ms, peer_ms = in_turns(
        bench.timing("build-solve", path, LV_TOLERANCE_KVA),
        lambda: least_ms(lambda: pgm_solve(pgm.PowerGridModel(data))),
    )
    found = pgm_solve(pgm.PowerGridModel(data))
    v = found["u_pu"] * np.exp(1j * found["u_angle"])
    theirs = {(bus, phase): v[i, k] for i, bus in enumerate(buses) for k, phase in enumerate("abc")}
    difference = agree(voltages(bench.json("solve", path)), theirs, 1e-6)
    yield Row("European LV, build and solve", ours_ms, "power-grid-model", peer_ms, difference)


def day(bench: Bench) -> Iterator[Row]:
    path = european(bench)
    data, update, buses = pgm_european()
    served = data["asym_load"]["node"], data["asym_load"]["p_specified"].argmax(axis=1)
    steps = bench.json("series", path, "--tolerance-kva", LV_TOLERANCE_KVA)["steps"]
    ours = {(str(k), key): it[key] for k, it in enumerate(steps) for key in ("v_min_pu", "v_max_pu")}

    def extremes(pu: Any) -> Voltages:
        lowest = {(str(k), "v_min_pu"): min(step) for k, step in enumerate(pu)}
        return lowest | {(str(k), "v_max_pu"): max(step) for k, step in enumerate(pu)}

    def start(steps: int) -> None:
        dss(f"set mode=yearly stepsize=1m number={steps} hour=0 sec=0 controlmode=off")

    names = {name: index for index, name in enumerate(dss.Circuit.AllNodeNames())}
    places = [names[f"{buses[bus]}.{phase + 1}"] for bus, phase in zip(*served, strict=True)]
    start(1)
    magnitudes = []
    for _ in range(MINUTES):
        dss.Solution.Solve()
        magnitudes.append(np.array(dss.Circuit.AllBusVMag())[places] / LV_VOLTS)
    model = pgm.PowerGridModel(data)
    ours_ms, dss_ms, pgm_ms = in_turns(
        bench.timing("series", path, LV_TOLERANCE_KVA),
        lambda: least_ms(dss.Solution.Solve, lambda: start(MINUTES)),
        lambda: least_ms(lambda: pgm_solve(model, update)),
    )
    found = pgm_solve(model, update)["u_pu"][:, served[0], served[1]]
    for peer, ms, pu in [("OpenDSS", dss_ms, magnitudes), ("power-grid-model", pgm_ms, found)]:
        difference = agree(ours, extremes(pu), 1e-6)
        yield Row("European LV, 1,440 steps", ours_ms, peer, ms, difference)


def ieee8500(bench: Bench) -> Iterator[Row]:
    path = bench.corpus / "opendss" / "ieee8500" / "Master.dss"
    check_tolerance(bench, path, MV_TOLERANCE_KVA)
    ours_ms, peer_ms = in_turns(
        bench.timing("read-solve", path, MV_TOLERANCE_KVA),
        lambda: least_ms(lambda: dss(f'redirect "{path}"\n{SETTINGS}\nsolve')),
    )
    v = np.array(dss.Circuit.AllBusVolts()).view(complex)
    nodes = (name.split(".") for name in dss.Circuit.AllNodeNames())
    theirs = {
        (bus, "abcn"[int(node) - 1]): phasor / abs(phasor) * pu
        for (bus, node), phasor, pu in zip(nodes, v, dss.Circuit.AllBusMagPu(), strict=True)
    }
    difference = agree(voltages(bench.json("solve", path)), theirs, 1e-5)
    yield Row("IEEE 8500, read and solve", ours_ms, "OpenDSS", peer_ms, difference)
