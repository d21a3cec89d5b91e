"""Scans of an impedance against the frequency, and the harmonics that spectra cause."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._calls import _with_outages
from ._case import CaseLike, file_of, ids_of
from ._errors import InputError, warn
from ._files import StrPath
from ._results import _complex, _Judged, _Key, _Printed, _Table, frame

if TYPE_CHECKING:
    import pandas as pd

_RESONANCE = ("kind", "sequence", "order", "hz", "z_ohm", "quality", "elements", "damped_by")
#: One more than a scan takes, so that an endless iterable is refused too.
_MOST_ORDERS = 100_001


class ScanResults(_Printed):
    """The impedance of a bus against the frequency. `charts` holds SVG documents by name."""

    bus = _Key[str]()
    nodes = _Key[list[str]]()
    resonances = _Table(index=None, if_empty=_RESONANCE)
    resonances_before = _Table(index=None, if_empty=_RESONANCE)
    outages = _Table(index="outage", if_empty=("max_ohm", "order", "reason"))
    envelope = _Table(index="order", if_empty=("min_ohm", "max_ohm", "outage"))
    peaks = _Table(index=None, if_empty=(*_RESONANCE, "outage"))
    loci = _Table(index=None, if_empty=("orders", "r_ohm", "x_ohm", "z_ohm", "angle_deg", "polygon_ohm"))

    def __init__(self, printed: tuple[str, str], charts: dict[str, str]) -> None:
        super().__init__(printed)
        self.charts = charts

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The complex sequence impedances, their coupling and any amplification, by order."""
        apart, pairs = ("z_ohm", "z_sequence_ohm", "transfers"), ("z0_ohm", "z1_ohm", "z2_ohm")
        rows = (
            {key: complex(*it) if it and key in pairs else it for key, it in row.items() if key not in apart}
            for row in self._data["rows"]
        )
        return frame(rows, "order")

    @cached_property
    def z_ohm(self) -> NDArray[np.complex128]:
        """The matrix of the phases at each order, as `[row of rows, phase, phase]`."""
        return _complex([row["z_ohm"] for row in self._data["rows"]])

    @cached_property
    def z_sequence_ohm(self) -> NDArray[np.complex128]:
        """The same in the zero, positive and negative sequence. It is empty if the bus lacks a phase."""
        return _complex([row["z_sequence_ohm"] for row in self._data["rows"] if row["z_sequence_ohm"]])

    @cached_property
    def transfers(self) -> dict[str, NDArray[np.complex128]]:
        """For each bus of `to`, the voltages of its phases for 1 A into each phase here, shaped as `z_ohm`."""
        by_bus = zip(*(row["transfers"] for row in self._data["rows"]), strict=True)
        return {own[0]["bus"]: _complex([it["z_ohm"] for it in own]) for own in by_bus}

    def __repr__(self) -> str:
        rows, resonances = (len(self._data[key]) for key in ("rows", "resonances"))
        return f"<ScanResults of bus {self.bus}: {rows} orders, {resonances} resonances>"


class HarmonicResults(_Judged):
    """Harmonic voltages and currents, with order 1 as the power flow. `charts` holds SVG documents by name."""

    summation = _Key[bool]()
    distortion = _Table(index="bus", without=("orders", "contributors"))
    current_distortion = _Table(index=None)

    def __init__(self, printed: tuple[str, str], charts: dict[str, str]) -> None:
        super().__init__(printed)
        self.charts = charts

    @cached_property
    def thd(self) -> pd.DataFrame:
        """The total harmonic distortion of each voltage to remote earth, by bus and node."""
        return frame(self._data["thd"], ["bus", "node"])

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The voltage of each node to remote earth, by order, bus and node."""
        rows = (
            {"order": at["order"], "bus": bus["id"], "node": node, **voltage}
            for at in self._data["orders"]
            for bus in at["buses"]
            for node, voltage in bus["nodes"].items()
        )
        return frame(rows, ["order", "bus", "node"])

    @cached_property
    def currents(self) -> pd.DataFrame:
        """A row for each order and each conductor between an element and a bus."""
        return frame({"order": at["order"], **it} for at in self._data["orders"] for it in at["currents"])

    def _of_buses(self, key: str) -> list[dict[str, Any]]:
        return [{"bus": bus["bus"], **it} for bus in self._data["distortion"] for it in bus[key]]

    @cached_property
    def levels(self) -> pd.DataFrame:
        """Each harmonic of the worst phase against its limit, by bus and order."""
        return frame(self._of_buses("orders"), ["bus", "order"])

    @cached_property
    def contributors(self) -> pd.DataFrame:
        """The emitters that distort each bus most, with the THD that each would cause alone."""
        return frame(self._of_buses("contributors"), "bus", ("element", "id", "thd_percent"))

    def __repr__(self) -> str:
        orders, broken = len(self._data["orders"]) - 1, len(self._data["violations"])
        return f"<HarmonicResults: {orders} harmonics, {broken} limits broken>"


def _numbers(name: str, given: float | Iterable[float] | None) -> list[float]:
    if given is None:
        return []
    values = list(islice(given, _MOST_ORDERS)) if isinstance(given, Iterable) else [given]
    if isinstance(given, str) or not values:
        raise InputError(f"{name} must be a number or some numbers, such as numpy.arange(1, 50, 0.5)")
    return values


def scan(
    case: CaseLike,
    bus: str | int,
    *,
    orders: float | Iterable[float] | None = None,
    hz: float | Iterable[float] | None = None,
    to: str | int | Iterable[str | int] = (),
    outages: StrPath | None = None,
    bands: Iterable[float] | None = None,
    against: CaseLike | None = None,
    **options: Any,
) -> ScanResults:
    """The impedance of a bus at `orders` or at `hz`, and its resonances. The default is 1 to 50 by 0.25.

    `to` adds the transfer impedances to those buses. `outages` adds the envelope, and the loci of the bands
    that start and end at `bands`: `"all"`, `"case"` for the groups that the case names, or the path of a table
    of groups. `against` is the case before a project, which takes the same `options`.
    """
    settings: dict[str, object] = {"bus": str(bus), "to": ids_of(to), "outages": outages is not None}
    settings |= {key: _numbers(key, it) for key, it in [("orders", orders), ("hz", hz), ("bands", bands)]}
    before = None if against is None else file_of(against, options)
    printed, charts = _with_outages(file_of(case, options), outages).scan(settings, before)
    results = ScanResults(printed, dict(charts))
    warn(results.warnings)
    return results


def harmonics(
    case: CaseLike,
    *,
    summation: bool = False,
    limits: Literal["iec-61000-3-6", "ieee-519"] | None = None,
    **options: Any,
) -> HarmonicResults:
    """Solves the power flow, and then each order that the spectra of the case emit.

    `summation` adds the emitters by the summation law of IEC TR 61000-3-6, and not as phasors. `limits` is the
    standard to judge by, in place of the case's.
    """
    printed, charts = file_of(case, options).harmonics(summation, limits)
    results = HarmonicResults(printed, dict(charts))
    warn(results.warnings)
    return results
