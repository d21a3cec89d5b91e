"""The connection study."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._calls import _with_outages
from ._case import Case, CaseLike, file_of, ids_of
from ._errors import warn
from ._files import StrPath
from ._results import StudyResults, _Key, frame

if TYPE_CHECKING:
    import pandas as pd


def _plain(record: dict[str, Any]) -> dict[str, Any]:
    """Without its lists, at any depth."""
    cells = ((key, cell) for key, cell in record.items() if not isinstance(cell, list))
    return {key: _plain(cell) if isinstance(cell, dict) else cell for key, cell in cells}


class ConnectResults(StudyResults):
    """A connection study. Its tables name each pair of phases under `between`.

    `improved` is the case with the applicant on the best pair, and with its balancer.
    """

    bus = _Key[str]()
    sk_mva = _Key[float]()
    z2_ohm = _Key[list[float] | None]()
    weakest = _Key[dict[str, Any] | None]()
    allocation = _Key[dict[str, Any]]()
    best_between = _Key[str | None]()

    @cached_property
    def rows(self) -> pd.DataFrame:  # type: ignore[override]
        """A row for each pair, in the intact grid. The columns of a balancer start with `balancer.`."""
        return frame(map(_plain, self._data["rows"]))

    def _of_rows(self, *path: str) -> pd.DataFrame:
        def items(row: Any) -> Any:
            for key in path:
                row = (row or {}).get(key)
            return row or []

        rows = ({**_plain(it), "between": row["between"]} for row in self._data["rows"] for it in items(row))
        return frame(rows, if_empty=["between"])

    @cached_property
    def outages(self) -> pd.DataFrame:
        """A row for each pair and outage, without a balancer."""
        return self._of_rows("outages")

    @cached_property
    def balanced_outages(self) -> pd.DataFrame:
        """The same with it."""
        return self._of_rows("balancer", "proof", "outages")

    @cached_property
    def machines(self) -> pd.DataFrame:
        """The machines that feel each pair most, in the intact grid and without a balancer."""
        return self._of_rows("machines")

    @cached_property
    def legs(self) -> pd.DataFrame:
        """Each `leg` of the Steinmetz balancer of each pair."""
        rows = (
            {**leg, "leg": leg["between"], "between": row["between"]}
            for row in self._data["rows"]
            for leg in (row["balancer"] or {}).get("legs", [])
        )
        return frame(rows, if_empty=["between", "leg", "capacitor_mvar", "reactor_mvar"])

    def __repr__(self) -> str:
        return f"<ConnectResults at bus {self.bus!r}: {'accepted' if self.complies else 'refused'}>"


def connect(
    case: CaseLike,
    applicant: CaseLike | None = None,
    *,
    bus: str | int | None = None,
    mva: float | None = None,
    between: str | Iterable[str] = (),
    power_factor: float | None = None,
    agreed_mva: float | None = None,
    outages: StrPath | None = None,
    profiles: StrPath | None = None,
    balancer: Literal["steinmetz", "statcom"] | None = None,
    target_percent: float | None = None,
    planning_percent: float | None = None,
    upstream_percent: float | None = None,
    transfer: float | None = None,
    k_ue: float | None = None,
    total_mva: float | None = None,
    alpha: float | None = None,
    stage1_percent: float | None = None,
    floor_percent: float | None = None,
    path: StrPath | None = None,
    **options: Any,
) -> ConnectResults:
    """May an applicant connect, on which phases, and with what balancer?

    The `applicant` is the path of a project, or a copy of the case to which it has been added. Without one, it is
    a load of `mva` at `bus`. `profiles` is a table for the grid and the applicant together, and `outages` is
    `"all"`, `"case"` or a table. The document for the applicant is written to `path`, if that is given. The
    other settings are the flags of `trifase study connect`.
    """
    file, added = _with_outages(file_of(case, options), outages), None
    if isinstance(applicant, str | os.PathLike):
        added = file.with_project(applicant)
    elif applicant is not None:
        added = file_of(applicant, {})
    if profiles is not None and added is not None:
        added = added.with_profiles(profiles)
    elif profiles is not None:
        file = file.with_profiles(profiles)
    inputs = [*file.inputs(), *(added or file).inputs()]
    if path is not None:
        _native.test_output(path, inputs)

    pairs = between.split(",") if isinstance(between, str) else between
    settings: dict[str, object] = {"between": [pair.strip() for pair in pairs], "power_factor": power_factor}
    settings |= {"agreed_mva": agreed_mva, "balancer": balancer, "target_percent": target_percent}
    settings |= {"planning_percent": planning_percent, "upstream_percent": upstream_percent}
    settings |= {"transfer": transfer, "k_ue": k_ue, "total_mva": total_mva, "alpha": alpha}
    settings |= {"stage1_percent": stage1_percent, "floor_percent": floor_percent}
    buses = [] if bus is None else ids_of(bus)
    printed, charts, best, html = file.connect(added, buses, mva, outages is not None, settings)
    improved = Case._of(_native.File.from_json(best).with_inputs_of(added or file)) if best else None
    if path is not None and html is not None:
        _native.write_whole(path, html.encode(), inputs)
    results = ConnectResults(printed, dict(charts), improved, html)
    warn(results.warnings)
    return results
