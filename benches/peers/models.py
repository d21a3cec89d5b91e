"""The reading of an operator's model, beside pypowsybl."""

from collections.abc import Iterator

import pypowsybl
from bench import Bench, Row, agree, least_ms

REAL_GRID = "cgmes/real-grid/CGMES_v2.4.15_RealGridTestConfiguration_v2.zip"


def cgmes(bench: Bench) -> Iterator[Row]:
    """Both unpack the archive. Our solution is compared with the voltages that it reads from SV."""
    path = bench.corpus / REAL_GRID
    runs = [bench.json("solve", path) for _ in range(3)]
    theirs_ms = least_ms(lambda: pypowsybl.network.load(str(path)))
    buses = pypowsybl.network.load(str(path)).get_bus_breaker_view_buses()
    live = {bus["id"].removeprefix("_"): bus for bus in runs[0]["buses"] if bus["live"]}
    ours = {(key, "1"): complex(bus["v1_pu"]) for key, bus in live.items()}
    theirs = {
        (key, "1"): complex(kv / live[key]["kv"]) for key, kv in buses.v_mag.items() if key in live and kv > 0
    }
    ours_ms = min(run["timing_ms"]["read"] for run in runs)
    yield Row("CGMES RealGrid, read", ours_ms, "pypowsybl", theirs_ms, agree(ours, theirs, 1e-3))
