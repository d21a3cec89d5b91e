"""The commands, as functions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from . import _native
from ._case import Case, CaseLike, file_of, ids_of
from ._errors import InputError, warn
from ._files import StrPath
from ._results import (
    BeforeAfter,
    CheckResults,
    Comparison,
    FaultResults,
    LineResults,
    Report,
    Results,
    SeriesResults,
    StudyResults,
)


def solve(case: CaseLike, **options: Any) -> Results:
    """Solves the power flow of a case, or of the file at a path.

    `options` override those of the case: `method`, `tolerance_kva`, `max_iterations`, `q_limits`,
    `untransposed` and so on. Raises `InputError` or `NoSolutionError`.
    """
    results = Results(file_of(case, options).solve())
    warn(results.warnings)
    return results


def check(case: CaseLike, **options: Any) -> CheckResults:
    """Lists every error and assumption of a case, without solving it. An error is listed, and not raised."""
    try:
        file = file_of(case, options)
    except InputError as error:
        return CheckResults(_native.File.check_unread(error.problems))
    return CheckResults(file.check())


def compare(
    case: CaseLike,
    table: StrPath | None = None,
    *,
    columns: Mapping[str, str | int] | None = None,
    names: StrPath | None = None,
    tolerance_pu: float | None = None,
    **options: Any,
) -> Comparison:
    """Solves a case, and sets its results against those in another tool's CSV or XLSX table.

    Without a table, they are set against those that its DGS, CGMES or RAW file was saved with.
    Columns are told by their headings. `columns` overrides that, as in `{"bus": "Name", "angle_1": 4}`.
    `names` is a table that maps their names to ours, and `tolerance_pu` sets `within_tolerance`.
    """
    pairs = [(role, str(heading)) for role, heading in (columns or {}).items()]
    results = Comparison(file_of(case, options).compare(table, pairs, names, tolerance_pu))
    warn(results.warnings)
    return results


def compare_cases(before: CaseLike, after: CaseLike, **options: Any) -> BeforeAfter:
    """Solves two cases with the same options, and sets their unbalance and loading side by side."""
    results = BeforeAfter(file_of(before, options).compare_cases(file_of(after, options)))
    warn(results.warnings)
    return results


def assets(case: CaseLike, path: StrPath) -> None:
    """Writes a grid's asset table to a new .xlsx or .csv file, to fill in and to give to `load`."""
    if os.path.isfile(path):
        raise InputError(f"{path} exists, and may have been filled in: write to another file")
    file_of(case, {}).save_asset_table(path)


def line(case: CaseLike, id: str | int | None = None, *, order: float = 1, **options: Any) -> LineResults:
    """The constants of a line and the state of its conductors, or the constants of a line type.

    A name alone, as in `line("380kv-flat")`, is a tower of the catalogue. At a harmonic `order`, the state
    is the standing wave that the spectra cause.
    """
    if id is None:
        if not isinstance(case, str) or os.path.exists(case):
            raise InputError("name a line or a line type after the case")
        id = case
        case = Case()
    printed, charts = file_of(case, options).line(str(id), order)
    results = LineResults(printed, dict(charts))
    warn(results.warnings)
    return results


def _with_outages(file: _native.File, outages: StrPath | None) -> _native.File:
    return file if outages is None else file.with_outages(outages)


def series(
    case: CaseLike,
    *,
    control: Literal["none", "on-off", "optimal"] = "none",
    flat: bool = False,
    limit_unbalance: bool = False,
    outages: StrPath | None = None,
    watch: str | int | Iterable[str | int] = (),
    **options: Any,
) -> SeriesResults:
    """Solves each step of the case's profiles. A step with no solution is marked, and the run goes on.

    `control` is how the inverters keep the voltages within their limits, and `limit_unbalance` makes optimal
    control hold the unbalance too. `flat` starts each step flat, and not from the last. `outages` solves every step
    with each outage too: `"all"`, `"case"` for the groups that the case names, or the path of a table of groups.
    `watch` keeps every step of these buses, machines and branches.
    """
    settings: dict[str, object] = {"control": control, "flat": flat, "limit_unbalance": limit_unbalance}
    settings |= {"outages": outages is not None, "only": None, "watch": ids_of(watch)}
    results = SeriesResults(*_with_outages(file_of(case, options), outages).series(settings, []))
    warn(results.warnings)
    return results


def study(
    kind: str,
    case: CaseLike,
    *,
    percent: float | Iterable[float] = (),
    buses: str | int | Iterable[str | int] = (),
    mva: float | None = None,
    v_pu: float | None = None,
    hours: float | None = None,
    changes: int | None = None,
    remedy: Literal["rephasing", "transposition"] | None = None,
    outages: StrPath | None = None,
    price: float | None = None,
    duration_s: float | None = None,
    lines: str | int | Iterable[str | int] = (),
    poles: str | Iterable[str] = (),
    **options: Any,
) -> StudyResults:
    """Answers a question about a grid by solving it many times. Each kind takes only its own settings.

    - `lengths`, `loading`, `motors`, `attraction`: sweeps through `percent`.
    - `compensator`: one of `mva` that holds `v_pu`, at each of `buses`.
    - `sources`: the causes of the unbalance at each of `buses`.
    - `earthing`: how to earth the ground wires, by losses over `hours` at a `price`, and faults of `duration_s`.
    - `mitigate`: the best few `changes`, by one `remedy` or by both.
    - `induction`: what is induced in each of `lines` when it is switched off.
    - `open-pole`: each of `lines` with each of `poles` open, such as `"a"` or `"bc"`.
    - `outages`: each outage, or the groups in the table at `outages`.
    - `headroom`: the largest load between two phases at each of `buses`, and in `outages` such as `"all"`.
    - `connect`: a load of `mva` at one of `buses`. The function `connect` has all its settings.
    - `methods`: each method.
    """
    if not isinstance(kind, str):
        raise TypeError('the kind of study comes first, as in study("outages", case)')
    if changes is not None and not (hasattr(changes, "__index__") and changes >= 0):
        raise InputError("changes must be a whole number, 0 or more")
    values = list(percent) if isinstance(percent, Iterable) else [percent]
    settings: dict[str, object] = {"percent": values, "buses": ids_of(buses), "remedy": remedy}
    settings |= {"mva": mva, "v_pu": v_pu, "hours": hours, "changes": changes}
    settings |= {"lines": ids_of(lines), "poles": ids_of(poles)}
    settings |= {"price": price, "duration_s": duration_s}
    settings |= {"outages": outages is not None and kind != "outages"}
    if outages is not None and kind not in ("outages", "connect", "headroom"):
        raise InputError(f"outages has no meaning in the {kind} study")
    file = _with_outages(file_of(case, options), outages)
    printed, charts, improved, html = file.study(kind, settings)
    better = Case._of(_native.File.from_json(improved).with_inputs_of(file)) if improved else None
    results = StudyResults(printed, dict(charts), better, html)
    warn(results.warnings)
    return results


def fault(
    case: CaseLike,
    *,
    bus: str | int | None = None,
    every_bus: bool = False,
    line: str | int | None = None,
    tower: int | None = None,
    at_km: float | None = None,
    every_tower: bool = False,
    circuit: int | None = None,
    kind: str = "ag",
    r_ohm: float = 0,
    duration_s: float | None = None,
    iec60909: bool = False,
    line_celsius: float | None = None,
    **options: Any,
) -> FaultResults:
    """A short circuit on a `bus` or on `every_bus`, or on a `line` at a `tower`, `at_km` or on `every_tower`.

    `kind` names the phases, and ends in `g` for earth or `n` for the neutral. Each phase has `r_ohm` to the
    common point. `duration_s` has the potential rise and the wires' I²t judged. `iec60909` gives the
    standard's currents, the least of them with the lines at `line_celsius`. With `bus`, the towers of `line`
    are listed too.
    """
    for name, number in [("tower", tower), ("circuit", circuit)]:
        if number is not None and not (hasattr(number, "__index__") and 0 <= number < 2**32):
            raise InputError(f"{name} must be a whole number, 0 or more")
    if iec60909 and (idle := options.keys() - {"untransposed", "towers", "slack"}):
        raise InputError(f"{min(idle)} has no meaning by IEC 60909, which solves no power flow")
    ids = {"bus": bus, "line": line}
    settings: dict[str, object] = {key: None if it is None else str(it) for key, it in ids.items()}
    settings |= {"every_bus": every_bus, "tower": tower, "at_km": at_km, "every_tower": every_tower}
    settings |= {"circuit": circuit, "kind": kind, "r_ohm": r_ohm, "duration_s": duration_s}
    settings |= {"iec60909": iec60909, "line_celsius": line_celsius}
    printed, charts = file_of(case, options).fault(settings)
    results = FaultResults(printed, dict(charts))
    warn(results.warnings)
    return results


def report(
    case: CaseLike, path: StrPath | None = None, *, outages: StrPath | None = None, **options: Any
) -> Report:
    """Makes the power-quality report, and writes its HTML to `path` if that is given.

    `outages` is `"all"`, `"case"` for the groups that the case names, or the path of a table of groups. By default
    they are those of the case, or else all.
    """
    file = _with_outages(file_of(case, options), outages)
    if path is not None:
        _native.test_output(path, file.inputs())
    html, charts, complies, warnings, violations = file.report()
    made = Report(html, dict(charts), complies, warnings, violations, tuple(map(str, file.inputs())))
    if path is not None:
        made.save(path)
    warn(warnings)
    return made
