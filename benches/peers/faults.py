"""Short circuits. Differences are in per unit of the current or the voltage that is compared."""

import json
import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from bench import Bench, Row, agree
from opendssdirect import dss

SPANS = 80
RUNS = 3
#: A branch that would have a larger reactance on its rating gets no factor K_T.
LARGEST_X_PU = 0.35


def least_cpu_ms(work: Callable[[], object]) -> float:
    """The other tools run so long that a shared machine would add to their time."""
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1e3 * min(times)


def relative(ours: list[float], theirs: list[float], within: float) -> float:
    ratios = {(str(k), ""): complex(a / b) for k, (a, b) in enumerate(zip(ours, theirs, strict=True))}
    return agree(ratios, dict.fromkeys(ratios, 1), within)


def pandapower_grid(case: dict[str, Any]) -> Any:
    """A case of per-unit branches, with the data that we assume for its machines."""
    import pandapower as pp

    base, kv = case["base_mva"], {str(bus["id"]): bus["kv"] for bus in case["buses"]}
    net, place = pp.create_empty_network(sn_mva=base), {name: index for index, name in enumerate(kv)}
    pp.create_buses(net, len(kv), vn_kv=list(kv.values()))
    rated, plain = [], []
    for branch in case["branches"]:
        ends = [str(branch[end]) for end in ("from", "to")]
        is_transformer = "ratio" in branch or branch.get("shift_deg", 0) or kv[ends[0]] != kv[ends[1]]
        z, mva = complex(branch["r_pu"], branch["x_pu"]), branch.get("rating_mva", 0)
        if is_transformer and 0 < z.imag * mva / base <= LARGEST_X_PU:
            own = 100 * z * mva / base
            rated.append((*map(place.get, ends), mva, *map(kv.get, ends), own.real, abs(own), 0, 0))
        else:
            plain.append((*map(place.get, ends), z.real, z.imag, base))
    pp.create_transformers_from_parameters(net, *map(list, zip(*rated, strict=True)))
    pp.create_impedances(net, *map(list, zip(*plain, strict=True)))
    buses = [str(machine["bus"]) for machine in case["generators"]]
    pp.create_gens(
        net,
        [place[bus] for bus in buses],
        p_mw=0,
        sn_mva=[machine["mva"] for machine in case["generators"]],
        vn_kv=[kv[bus] for bus in buses],
        slack=[machine["control"] == "slack" for machine in case["generators"]],
        xdss_pu=0.2,
        rdss_ohm=1e-12,  # With none, its machines would keep their reactances at 20 Hz.
        cos_phi=0.85,
    )
    return net


def every_bus(bench: Bench) -> Iterator[Row]:
    from pandapower.shortcircuit import calc_sc

    path = bench.scratch / "9241.json"
    bench.run("convert", bench.corpus / "matpower" / "case9241pegase.m", path)
    net = pandapower_grid(json.loads(path.read_text()))
    # Its solves with sparse factors are quicker here than its dense inverse.
    with warnings.catch_warnings(action="ignore"):
        peer_ms = least_cpu_ms(lambda: calc_sc(net, ip=True, kappa_method="C", inverse_y=False))
    rows = bench.json("fault", path, "--every-bus", "--iec60909", "--kind", "abc")["rows"]
    ik_ka, ip_ka = net.res_bus_sc.ikss_ka, net.res_bus_sc.ip_ka
    # Behind a series capacitor its κ passes 2, which the standard does not allow.
    sound = [k for k in range(len(rows)) if ip_ka[k] <= 2 * math.sqrt(2) * ik_ka[k]]
    ours = [row["ik_ka"] for row in rows] + [rows[k]["ip_ka"] for k in sound]
    difference = relative(ours, [*ik_ka, *ip_ka[sound]], 1e-6)
    work = "PEGASE 9241, IEC 60909 at every bus"
    yield Row(work, bench.job("iec60909", path)["ms"], "pandapower", peer_ms, difference)


def opendss_spans(case: dict[str, Any], line: dict[str, Any]) -> str:
    """Every span is a line of five conductors, and every bond and footing a resistor. Node 6 is the tower."""

    def triangle(matrix: Any) -> str:
        return (
            "["
            + " | ".join(" ".join(f"{x:.15g}" for x in row[: i + 1]) for i, row in enumerate(matrix))
            + "]"
        )

    def resistor(name: str, one: str, other: str, ohm: float) -> str:
        return f"new reactor.{name} phases=1 bus1={one} bus2={other} r={ohm} x=0"

    def bus(tower: int) -> str:
        return f"t{tower}.1.2.3." + ("6.6" if tower in (0, SPANS) else "4.5")

    z, y = (np.array(line[key]) @ [1, 1j] for key in ("z_ohm_per_km", "y_siemens_per_km"))
    tower = case["line_types"]["single"]
    script = ["clear", "set defaultbasefrequency=50"]
    for name, end, source, station in zip(
        ["circuit.spans", "vsource.east"], [0, SPANS], case["sources"], case["stations"], strict=True
    ):
        voltage = f"basekv=380 pu={source['v_pu']} angle={source.get('angle_deg', 0)}"
        impedance = f"z1={source['z1_ohm']} z0={source['z0_ohm']}"
        script += [
            f"new {name} bus1=t{end}.1.2.3 bus2=t{end}.6.6.6 {voltage} {impedance}",
            resistor(f"grid{end}", f"t{end}.6", f"t{end}.0", station["earthing_ohm"]),
        ]
    script.append(
        f"new linecode.tower nphases=5 units=km rmatrix={triangle(z.real)} xmatrix={triangle(z.imag)} "
        f"cmatrix={triangle(1e9 * y.imag / (100 * math.pi))}"
    )
    for k in range(SPANS):
        length = f"length={tower['span_m'] / 1e3} units=km"
        script.append(f"new line.s{k} phases=5 bus1={bus(k)} bus2={bus(k + 1)} linecode=tower {length}")
    for k in range(1, SPANS):
        script += [resistor(f"bond{k}_{wire}", f"t{k}.{wire}", f"t{k}.6", 1e-3) for wire in (4, 5)]
        script.append(resistor(f"foot{k}", f"t{k}.6", f"t{k}.0", tower["tower_footing_ohm"]))
    return "\n".join([*script, "new fault.f phases=1 bus1=t1.1 bus2=t1.6 r=1e-3", "set mode=direct"])


def every_tower(bench: Bench) -> Iterator[Row]:
    # With no load, a direct solve of each fault is the same problem as ours.
    path = bench.scratch / "spans.json"
    bench.run("convert", bench.root / "tests" / "reference" / "faults" / "spans" / "case.yaml", path)
    case = json.loads(path.read_text()) | {"loads": []}
    bench.write(path.name, json.dumps(case))
    script, theirs = opendss_spans(case, bench.json("line", path, "single")), list[float]()

    def sweep() -> None:
        dss(script)
        theirs.clear()
        for tower in range(1, SPANS):
            dss(f"edit fault.f bus1=t{tower}.1 bus2=t{tower}.6\nsolve")
            dss.Circuit.SetActiveElement("fault.f")
            theirs.extend([dss.CktElement.CurrentsMagAng()[0] / 1e3, dss.CktElement.VoltagesMagAng()[2]])

    peer_ms = least_cpu_ms(sweep)
    rows = bench.json("fault", path, "--line", "L", "--every-tower", "--r-ohm", 1e-3)["rows"]
    difference = relative([row[key] for row in rows for key in ("ik_ka", "earthing_v")], theirs, 1e-6)
    work = f"A fault on each tower of {SPANS} spans, from the file"
    yield Row(work, bench.job("every-tower", path)["ms"], "OpenDSS", peer_ms, difference)
