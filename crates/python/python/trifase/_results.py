"""The command's JSON, as numbers, arrays and tables."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._case import Case
from ._files import StrPath

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")


# The columns that a table has even with no rows, so that a script for one grid works on the next.
_FLOW = ("bus", "p_mw", "q_mvar", "p1_mw", "q1_mvar", "i1_a", "i2_a", "i0_a", "iuf_percent")
_SHIFT = ("before", "after", "change")
_VIOLATION = ("quantity", "element", "id", "value", "limit")


def frame(
    records: Iterable[dict[str, Any]], index: str | list[str] | None = None, if_empty: Iterable[str] = ()
) -> pd.DataFrame:
    """A table whose nested keys are joined, as in the command's CSV: `nodes.a.v_pu`."""
    import pandas as pd

    keys = [index] if isinstance(index, str) else index or []
    rows = list(records)
    table = pd.json_normalize(rows) if rows else pd.DataFrame(columns=list(dict.fromkeys([*keys, *if_empty])))
    for name in table.columns[table.isna().all().to_numpy()]:
        table[name] = np.nan
    return table.set_index(keys) if keys else table


def _complex(pairs: list[Any]) -> NDArray[np.complex128]:
    parts = np.array(pairs, dtype=float) if pairs else np.zeros((0, 0, 2))
    return np.asarray(parts[..., 0] + 1j * parts[..., 1], dtype=np.complex128)


def _towers(towers: list[dict[str, Any]]) -> pd.DataFrame:
    rows = (
        {"tower": tower["number"], "km": tower["km"], **state, "leaving": key == "leaving"}
        for tower in towers
        for key in ("conductors", "earthing", "leaving")
        for state in ([tower[key]] if key == "earthing" else tower.get(key, []))
        if state
    )
    return frame(rows, ["tower", "name"])


class _Key(Generic[T]):
    """A key of the JSON, as an attribute that is converted at its first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, results: _Printed | None, owner: type | None = None) -> T:
        if results is None:
            return self  # type: ignore[return-value]
        if self._name not in results._data:
            raise AttributeError(self._name)
        value = results.__dict__[self._name] = self._convert(results._data[self._name])
        return value

    def _convert(self, value: Any) -> T:
        return value  # type: ignore[no-any-return]


class _Table(_Key["pd.DataFrame"]):
    def __init__(
        self, index: str | None = "id", without: Collection[str] = (), if_empty: Iterable[str] = ()
    ) -> None:
        self._index, self._without, self._if_empty = index, without, if_empty

    def _convert(self, value: Any) -> pd.DataFrame:
        rows = ({key: cell for key, cell in row.items() if key not in self._without} for row in value)
        return frame(rows, self._index, self._if_empty)


class _Matrix(_Key[NDArray[np.complex128]]):
    def _convert(self, value: Any) -> NDArray[np.complex128]:
        return _complex(value)


class _Printed:
    """What a command prints. Every key of its JSON is an attribute, and `print` shows its table."""

    assumptions = _Key[list[str]]()
    warnings = _Key[list[str]]()

    def __init__(self, printed: tuple[str, str]) -> None:
        self._json, self._text = printed
        self._data: dict[str, Any] = json.loads(self._json)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name.startswith("_") or name not in self._data:
                raise AttributeError(f"{type(self).__name__} has no {name}")
            return self._data[name]

    def __dir__(self) -> list[str]:
        # What an earlier release has pickled lacks the later keys.
        declared = (
            name for name in super().__dir__() if not isinstance(getattr(type(self), name, None), _Key)
        )
        return sorted({*declared, *self._data})

    def __str__(self) -> str:
        return self._text.rstrip()

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON, as plain dicts and lists."""
        return dict(json.loads(self._json))


class _Judged(_Printed):
    complies = _Key[bool]()
    violations = _Table(index=None, if_empty=_VIOLATION)


class _State(_Judged):
    """Every voltage and current of a grid."""

    buses = _Table()
    generators = _Table(if_empty=(*_FLOW, "i2_percent", "loading_percent"))
    sources = _Table(if_empty=_FLOW)
    branches = _Table(without=["ends"], if_empty=("kind", "losses_mw", "losses_mvar", "loading_percent"))
    loads = _Table(if_empty=_FLOW)
    inverters = _Table(if_empty=_FLOW)
    shunts = _Table(if_empty=_FLOW)
    stations = _Table()

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The voltage of each node to remote earth, by bus and node."""
        rows = (
            {"bus": bus["id"], "node": node, **voltage}
            for bus in self._data["buses"]
            for node, voltage in bus["nodes"].items()
        )
        return frame(rows, ["bus", "node"])

    @cached_property
    def branch_ends(self) -> pd.DataFrame:
        """The flow into each end of each branch, by branch and bus."""
        branches = self._data["branches"]
        return frame(({"id": it["id"], **end} for it in branches for end in it["ends"]), ["id", "bus"], _FLOW)


class Results(_State):
    """A solved power flow. Its tables are indexed by id, which is always text."""

    name = _Key[str | None]()
    converged = _Key[bool]()
    method = _Key[str]()
    iterations = _Key[int]()
    factorisations = _Key[int]()
    mismatch_kva = _Key[float]()
    timing_ms = _Key[dict[str, float]]()
    generation_mw = _Key[float]()
    load_mw = _Key[float]()
    losses_mw = _Key[float]()
    line_losses_mw = _Key[float]()

    def __repr__(self) -> str:
        return (
            f"<Results: {len(self._data['buses'])} buses, {self.losses_mw:.5g} MW lost, "
            f"{len(self._data['violations'])} limits broken, {self.iterations} iterations>"
        )


class CheckResults(_Printed):
    """What is known of a case without solving it. `faults` are the errors in it."""

    valid = _Key[bool]()
    elements = _Key[dict[str, int]]()
    faults = _Table(index=None, if_empty=("file", "line", "column", "element", "message"))

    def __repr__(self) -> str:
        return f"<CheckResults: {len(self._data['faults'])} errors>"


class Comparison(_Printed):
    """Our results against another tool's. The largest of the `differences` comes first."""

    matched_buses = _Key[int]()
    max_difference_pu = _Key[float]()
    median_difference_pu = _Key[float]()
    max_difference_deg = _Key[float | None]()
    median_difference_deg = _Key[float | None]()
    angle_offset_deg = _Key[float | None]()
    differences = _Table(index=None)
    deviations = _Table(index=None)
    tolerance_pu = _Key[float | None]()
    within_tolerance = _Key[bool | None]()
    dead_in_case = _Key[list[str]]()
    only_in_table = _Key[list[str]]()
    only_in_case = _Key[list[str]]()

    def __repr__(self) -> str:
        return f"<Comparison: {self.matched_buses} buses, within {self.max_difference_pu:.1e} p.u.>"


class BeforeAfter(_Judged):
    """Two cases side by side. Each table has `before`, `after` and `change`. The second case is judged."""

    losses_before_mw = _Key[float]()
    losses_after_mw = _Key[float]()
    vuf_percent = _Table(if_empty=_SHIFT)
    v1_pu = _Table(if_empty=_SHIFT)
    i2_percent = _Table(if_empty=_SHIFT)
    loading_percent = _Table(if_empty=_SHIFT)
    violations_before = _Table(index=None, if_empty=_VIOLATION)

    def __repr__(self) -> str:
        return f"<BeforeAfter: {self.losses_before_mw:.5g} and {self.losses_after_mw:.5g} MW lost>"


class LineResults(_Printed):
    """One line or line type. The matrices per km are those of its first section, by `conductors`."""

    id = _Key[str]()
    length_km = _Key[float | None]()
    conductors = _Key[list[str]]()
    z_ohm_per_km = _Matrix()
    y_siemens_per_km = _Matrix()
    terminals = _Key[list[str]]()
    y_terminal_siemens = _Matrix()
    sections = _Key[list[dict[str, Any]]]()
    whole_line = _Key[list[dict[str, Any]]]()
    losses_mw = _Key[dict[str, float] | None]()

    def __init__(self, printed: tuple[str, str], charts: dict[str, str] | None = None) -> None:
        super().__init__(printed)
        self.charts = charts or {}

    @cached_property
    def sequence(self) -> pd.DataFrame:
        """The complex sequence impedances and admittances, by circuit."""
        rows = (
            {key: complex(*value) if isinstance(value, list) else value for key, value in row.items()}
            for row in self._data["sequence"]
        )
        return frame(rows, "circuit")

    @cached_property
    def towers(self) -> pd.DataFrame:
        """The voltage and current of each conductor and of the earthing, by tower and name.

        `leaving` marks the second set of conductors at a tower where the line changes.
        """
        return _towers(self._data["towers"])

    def __repr__(self) -> str:
        return f"<LineResults {self.id!r}: conductors {', '.join(self.conductors)}>"


def _outage_name(outage: dict[str, Any]) -> str:
    circuit = "" if outage["circuit"] is None else f", circuit {outage['circuit']}"
    return f"{outage['element']} {outage['id']}{circuit}"


class FaultResults(_State):
    """One short circuit in `fault`, or one at each bus or tower in `rows`. `charts` holds SVG documents by name.

    One fault by superposition also has the tables of a power flow, with the values during the fault.
    """

    method = _Key[str]()
    kind = _Key[str]()
    fault = _Key[dict[str, Any]]()

    def __init__(self, printed: tuple[str, str], charts: dict[str, str]) -> None:
        super().__init__(printed)
        self.charts = charts

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The currents of each fault, by bus or by tower. One fault alone is one row."""
        rows = self._data["rows"] or [self._data["fault"]]
        return frame(rows, "bus" if "bus" in rows[0] else "tower")

    @cached_property
    def towers(self) -> pd.DataFrame:
        """The voltage and current of each conductor and of the earthing in one fault, by tower and name."""
        return _towers(self._data["towers"])

    def __repr__(self) -> str:
        count = len(self._data["rows"]) or 1
        return f"<FaultResults {self.kind!r} by {self.method}: {count} place{'s' * (count > 1)}>"


class SeriesResults(_Judged):
    """A time series: its `steps`, and the keys of its summary."""

    step_count = _Key[int]()
    step_minutes = _Key[float]()
    unsolved_steps = _Key[int]()
    infeasible_steps = _Key[int]()
    source_mwh = _Key[float]()
    load_mwh = _Key[float]()
    losses_mwh = _Key[float]()
    available_mwh = _Key[float]()
    delivered_mwh = _Key[float]()
    extremes = _Table(index="quantity")
    buses = _Table()
    generators = _Table(if_empty=("i2_percent", "step", "steps_above_continuous", "steps_above_trip"))

    def __init__(self, printed: tuple[str, str], steps: list[str]) -> None:
        super().__init__(printed)
        self._steps = steps

    def _rows(self) -> list[dict[str, Any]]:
        return [step for text in self._steps for step in json.loads(text)]

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row for each step, numbered from 1."""
        import pandas as pd

        table = frame(self._rows(), "step")
        return table.assign(time=pd.to_datetime(table["time"]))

    def _of_outages(self, key: str) -> pd.DataFrame:
        return frame(
            {"outage": _outage_name(outage), **row}
            for outage in self._data.get("outages", [])
            for row in outage[key]
        )

    @cached_property
    def outages(self) -> pd.DataFrame:
        """A row for each outage, if those were asked for."""
        rows = self._data.get("outages", [])
        plain = ({key: cell for key, cell in row.items() if not isinstance(cell, list)} for row in rows)
        return frame(({"outage": _outage_name(row), **row} for row in plain), "outage")

    @cached_property
    def outage_buses(self) -> pd.DataFrame:
        """A row for each outage and bus."""
        return self._of_outages("buses")

    @cached_property
    def outage_generators(self) -> pd.DataFrame:
        """A row for each outage and machine."""
        return self._of_outages("generators")

    @cached_property
    def watched(self) -> pd.DataFrame:
        """A row for each step, and a column for each watched element in the `intact` grid and in each outage."""
        import pandas as pd

        states = [("intact", self._data), *((_outage_name(it), it) for it in self._data.get("outages", []))]
        columns = {
            (f"{it['element']} {it['id']}", name): it["values"]
            for name, state in states
            for it in state.get("watched", [])
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, self.step_count + 1, name="step"), dtype=float)

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON, as plain dicts and lists."""
        return {"steps": self._rows(), **super().to_dict()}

    def __repr__(self) -> str:
        return f"<SeriesResults: {self.step_count} steps, {self.unsolved_steps} with no solution>"


class StudyResults(_Judged):
    """A study: its `rows`, and in `base` the case as it is.

    `charts` holds SVG documents by name. `improved` is the case with the changes of `mitigate`, or with
    what `earthing` recommends. `html` is the document of `headroom` or `connect`.
    """

    kind = _Key[str]()
    base = _Key[dict[str, Any]]()
    rows = _Table(index=None, without=["options"])

    html: str | None = None

    def __init__(
        self, printed: tuple[str, str], charts: dict[str, str], improved: Case | None, html: str | None = None
    ) -> None:
        super().__init__(printed)
        self.charts, self.improved, self.html = charts, improved, html

    @cached_property
    def options(self) -> pd.DataFrame:
        """Of `earthing`: each option of each line, and then of the total."""
        rows = self._data["rows"]
        options = (
            {"part": it["part"], "id": it["id"], **own} for it in rows for own in it.get("options", [])
        )
        return frame(options, if_empty=("part", "id", "option"))

    def __repr__(self) -> str:
        return f"<StudyResults {self.kind!r}: {len(self._data['rows'])} rows>"


@dataclass(frozen=True)
class Report:
    """The power-quality report: its HTML, its charts as SVG by name, and whether the grid `complies`."""

    html: str = field(repr=False)
    charts: dict[str, str] = field(repr=False)
    complies: bool
    warnings: list[str]
    _violations: str = field(default="[]", repr=False)
    _inputs: tuple[StrPath, ...] = field(default=(), repr=False, compare=False)

    @property
    def violations(self) -> pd.DataFrame:
        """Those of the intact grid, then of the time series, the outages and the harmonics."""
        return frame(json.loads(self._violations), if_empty=_VIOLATION)

    def save(self, path: StrPath) -> None:
        """Writes the HTML, whole or not at all. It replaces no file of its case, and no read-only one."""
        _native.write_whole(path, self.html.encode(), self._inputs)
