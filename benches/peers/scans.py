"""Scans of an impedance. Differences are in per unit of the largest entry of the matrix at each order."""

import json
import math
import resource
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bench import Bench, Row, agree
from opendssdirect import dss

BUS, ORDERS = "4", [tenths / 10 for tenths in range(1, 501)]
#: With every tower a node, OpenDSS is timed at these orders alone.
SAMPLE = [5.0, 18.5, 46.7]
COPIES = 10
#: OpenDSS's own law of the earth return, in Ω/km at 60 Hz.
EARTH_RETURN = [0.0592, 0.5088]

Case = dict[str, Any]


def triangle(matrix: Any) -> list[list[float]]:
    return [list(map(float, row[: i + 1])) for i, row in enumerate(matrix)]


def line_code(name: str, r: Any, x: Any, c_nf: Any, hz: float, earth: Sequence[float]) -> str:
    r, x, c = (" | ".join(" ".join(map(repr, row)) for row in triangle(it)) for it in (r, x, c_nf))
    return (
        f"new linecode.{name} nphases={len(c_nf)} units=km basefreq={hz} "
        f"rmatrix=[{r}] xmatrix=[{x}] cmatrix=[{c}] rg={earth[0]} xg={earth[1]} rho=100"
    )


def constants(bench: Bench, path: Path, line_type: str, order: float) -> list[Any]:
    """The impedance of every conductor, and the capacitance in nF, for a kilometre."""
    line = bench.json("line", path, line_type, "--order", order)
    z, y = (np.array(line[key]) @ [1, 1j] for key in ("z_ohm_per_km", "y_siemens_per_km"))
    return [z, 1e9 * y.imag / (120 * math.pi * order)]


def devices(case: Case) -> Iterator[str]:
    """All but the lines, as elements whose frequency laws OpenDSS applies itself."""
    kv = {bus["id"]: bus["kv"] for bus in case["buses"]}
    yield from ["clear", "set defaultbasefrequency=60", "new circuit.scan bus1=unused"]
    yield f"new isource.probe phases=1 bus1={BUS}.1 amps=1"
    for k, it in enumerate(case["generators"]):
        ohm = kv[it["bus"]] ** 2 / it["mva"]
        z2, z0 = ([ohm * it.get(part + s + "_pu", 0) for part in "rx"] for s in "20")
        if it["neutral"] != "solid":
            z0 = [z0[0] + 3 * it["neutral"]["r_ohm"], z0[1] + 3 * it["neutral"]["x_ohm"]]
        yield f"new vsource.g{k} bus1={it['bus']} basekv={kv[it['bus']]} pu=0 z1={z2} z2={z2} z0={z0}"
    for k, it in enumerate(case["transformers"]):
        r = it.get("copper_loss_kw", 0) / it["mva"] / 10
        joined = {"YNyn0": "conns=[wye wye]", "YNd11": "conns=[wye delta] leadlag=lead"}[it["vector_group"]]
        yield (
            f"new transformer.t{k} buses=[{it['hv']} {it['lv']}] {joined} kvs=[{it['hv_kv']} {it['lv_kv']}] "
            f"kvas={[1e3 * it['mva']] * 2} %rs={[r / 2] * 2} xhl={math.sqrt(it['uk_percent'] ** 2 - r * r)} "
            "ppm_antifloat=0"
        )
    for k, it in enumerate(case["branches"]):
        ends, base = f"bus1={it['from']} bus2={it['to']}", kv[it["from"]] ** 2 / case["base_mva"]
        r, x = base * it["r_pu"], base * it["x_pu"]
        if x < 0:
            yield f"new capacitor.b{k} {ends} cuf={-1e6 / (120 * math.pi * x)}"
        else:
            yield f"new line.b{k} {ends} r1={r} x1={x} r0={3 * r} x0={3 * x} c1=0 c0=0 rg=0 xg=0"
    for k, it in enumerate(case["loads"] + case["shunts"]):
        mw = it.get("p_mw", 0) if k >= len(case["loads"]) else max(it.get("p_mw", 0), 0)
        mvar = it.get("q_mvar", 0) + it.get("reactor_mvar", 0) - it.get("capacitor_mvar", 0)
        bus, kv2 = f"bus1={it['bus']}", kv[it["bus"]] ** 2
        if mw:
            yield f"new reactor.r{k} {bus} r={kv2 / mw} x=0"
        if mvar > 0:
            yield f"new reactor.l{k} {bus} r=0 x={kv2 / mvar}"
        elif mvar < 0:
            yield f"new capacitor.c{k} {bus} kv={kv[it['bus']]} kvar={-1e3 * mvar}"


def towers(bench: Bench, path: Path, case: Case, order: float) -> Iterator[str]:
    """Every span is a line, with our constants at this order. Node 4 of a tower has its ground wires."""
    hz, wires = 60 * order, {}
    for name in case["line_types"]:
        z, c_nf = constants(bench, path, name, order)
        wires[name] = len(z) - 3
        yield line_code(name, z.real, z.imag, c_nf, hz, [0, 0])
    for k, it in enumerate(case["lines"]):
        tower, count = case["line_types"][it["type"]], wires[it["type"]]
        spans = max(1, round(1e3 * it["length_km"] / tower["span_m"]))
        ends = [f"{it[end]}.1.2.3" + ".0" * count for end in ("from", "to")]
        buses = [ends[0], *(f"t{k}_{n}.1.2.3" + ".4" * count for n in range(1, spans)), ends[1]]
        code = f"linecode={it['type']} length={it['length_km'] / spans} units=km"
        for n in range(spans):
            yield f"new line.s{k}_{n} bus1={buses[n]} bus2={buses[n + 1]} {code}"
        for n in range(1, spans):
            yield f"new reactor.f{k}_{n} phases=1 bus1=t{k}_{n}.4 r={tower['tower_footing_ohm']} x=0"


def lumped(bench: Bench, path: Path, case: Case) -> Case:
    """Each line is one nominal π of three conductors, as OpenDSS's users would write it."""
    types: dict[str, Any] = {}
    for name in case["line_types"]:
        z, c_nf = constants(bench, path, name, 1)
        z = z[:3, :3] - z[:3, 3:] @ np.linalg.solve(z[3:, 3:], z[3:, :3])
        matrices = {"r_ohm_per_km": z.real, "x_ohm_per_km": z.imag, "c_nf_per_km": c_nf[:3, :3]}
        types[name] = {key: triangle(it) for key, it in matrices.items()}
        types[name] |= {"kind": "matrix", "pi": "nominal", "earth_return_ohm_per_km": EARTH_RETURN}
    return case | {"line_types": types}


def plain_lines(case: Case) -> Iterator[str]:
    for name, it in case["line_types"].items():
        yield line_code(name, it["r_ohm_per_km"], it["x_ohm_per_km"], it["c_nf_per_km"], 60, EARTH_RETURN)
    for k, it in enumerate(case["lines"]):
        code = f"linecode={it['type']} length={it['length_km']} units=km"
        yield f"new line.s{k} bus1={it['from']} bus2={it['to']} {code}"


def tied(case: Case) -> Case:
    """Copies in a chain, each with a line to the next."""
    ids = ("id", "bus", "hv", "lv", "from", "to")
    lists = ("buses", "generators", "transformers", "lines", "branches", "shunts", "loads")
    whole = case | {
        key: [
            it | {k: f"{it[k]}{'+' * n}" for k in ids if k in it} for n in range(COPIES) for it in case[key]
        ]
        for key in lists
    }
    for n in range(1, COPIES):
        ends = {"from": "231" + "+" * (n - 1), "to": "231" + "+" * n}
        whole["lines"].append({"id": f"tie{n}", **ends, "type": "345kv-acsr-585", "length_km": 80})
    return whole


def their_column(order: float) -> Any:
    """The voltages of the bus for 1 A into phase a: one of the three columns that we find."""
    dss(f"set frequency={60 * order}\nisource.probe.frequency={60 * order}\nsolve")
    dss.Circuit.SetActiveBus(BUS)
    return np.array(dss.Bus.Voltages()).view(complex)


def load(*parts: Iterator[str]) -> None:
    """With one solve, so that its list of buses is made before it is timed."""
    dss("\n".join([*(line for part in parts for line in part), "set mode=direct", "solve"]))


def cpu_ms(work: Callable[[], object]) -> float:
    """Of this process and its children."""

    def now() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = now()
    work()
    return 1e3 * (now() - start)


def grid300(bench: Bench) -> Iterator[Row]:
    path = bench.scratch / "grid300.json"
    bench.run("convert", bench.root / "cases" / "grid300.yaml", path)
    case, ours, theirs = json.loads(path.read_text()), dict[float, Any](), dict[float, Any]()

    def our_scan(path: Path) -> None:
        rows = bench.json("scan", path, "--bus", BUS, "--orders", "0.1:50:0.1")["rows"]
        ours.update({row["order"]: (np.array(row["z_ohm"]) @ [1, 1j])[:, 0] for row in rows})

    def our_ms(path: Path) -> float:
        return min(cpu_ms(lambda: our_scan(path)) for _ in range(2))

    def their_ms(orders: list[float]) -> float:
        return cpu_ms(lambda: theirs.update({order: their_column(order) for order in orders}))

    def difference(within: float) -> float:
        shares = {(str(h), ""): max(abs(ours[h] - z)) / max(abs(z)) for h, z in theirs.items()}
        return agree(shares, dict.fromkeys(shares, 0), within)

    one_ms, times = our_ms(path), []
    for order in SAMPLE:
        load(devices(case), towers(bench, path, case, order))
        times.append(their_ms([order]))
    work = f"A scan of `grid300` at {len(ORDERS)} frequencies"
    yield Row(work, one_ms, "OpenDSS, every tower a node", len(ORDERS) * min(times), difference(1e-5))

    plain = lumped(bench, path, case)
    plain_ms = our_ms(bench.write("lumped.json", json.dumps(plain)))
    load(devices(plain), plain_lines(plain))
    peer_ms = min(their_ms(ORDERS) for _ in range(2))
    yield Row("The same with each line as one π, in both", plain_ms, "OpenDSS", peer_ms, difference(1e-5))

    many_ms = our_ms(bench.write("tied.json", json.dumps(tied(case))))
    yield Row(f"The scan of {COPIES} tied copies", many_ms, f"{COPIES} times one", COPIES * one_ms)
