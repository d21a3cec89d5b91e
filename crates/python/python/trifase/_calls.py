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
    case: CaseLike, table: StrPath, *, columns: Mapping[str, str | int] | None = None, **options: Any
) -> Comparison:
    """Solves a case, and sets its voltages against those in another tool's CSV or XLSX table.

    Columns are told by their headings. `columns` overrides that, as in `{"bus": "Name", "angle_1": 4}`.
    """
    pairs = [(role, str(heading)) for role, heading in (columns or {}).items()]
    results = Comparison(file_of(case, options).compare(table, pairs))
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


def line(case: CaseLike, id: str | int | None = None, **options: Any) -> LineResults:
    """The constants of a line and the state of its conductors, or the constants of a line type.

    A name alone, as in `line("380kv-flat")`, is a tower of the catalogue.
    """
    if id is None:
        if not isinstance(case, str) or os.path.exists(case):
            raise InputError("name a line or a line type after the case")
        id = case
        case = Case()
    results = LineResults(file_of(case, options).line(str(id)))
    warn(results.warnings)
    return results


def series(
    case: CaseLike,
    *,
    control: Literal["none", "on-off", "optimal"] = "none",
    flat: bool = False,
    limit_unbalance: bool = False,
    **options: Any,
) -> SeriesResults:
    """Solves each step of the case's profiles. A step with no solution is marked, and the run goes on.

    `control` is how the inverters keep the voltages within their limits, and `limit_unbalance` makes optimal
    control hold the unbalance too. `flat` starts each step flat, and not from the last.
    """
    results = SeriesResults(*file_of(case, options).series(control, flat, limit_unbalance))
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
    lines: str | int | Iterable[str | int] = (),
    poles: str | Iterable[str] = (),
    **options: Any,
) -> StudyResults:
    """Answers a question about a grid by solving it many times. Each kind takes only its own settings.

    - `lengths`, `loading`, `motors`, `attraction`: sweeps through `percent`.
    - `compensator`: one of `mva` that holds `v_pu`, at each of `buses`.
    - `sources`: the causes of the unbalance at each of `buses`.
    - `earthing`: the losses of the ground wires over `hours`.
    - `mitigate`: the best few `changes`, by one `remedy` or by both.
    - `induction`: what is induced in each of `lines` when it is switched off.
    - `open-pole`: each of `lines` with each of `poles` open, such as `"a"` or `"bc"`.
    - `outages`, `methods`: each outage, and each method.
    """
    if not isinstance(kind, str):
        raise TypeError('the kind of study comes first, as in study("outages", case)')
    if changes is not None and not (hasattr(changes, "__index__") and changes >= 0):
        raise InputError("changes must be a whole number, 0 or more")
    values = list(percent) if isinstance(percent, Iterable) else [percent]
    settings: dict[str, object] = {"percent": values, "buses": ids_of(buses), "remedy": remedy}
    settings |= {"mva": mva, "v_pu": v_pu, "hours": hours, "changes": changes}
    settings |= {"lines": ids_of(lines), "poles": ids_of(poles)}
    file = file_of(case, options)
    printed, charts, improved = file.study(kind, settings)
    better = Case._of(_native.File.from_json(improved).with_inputs_of(file)) if improved else None
    results = StudyResults(printed, dict(charts), better)
    warn(results.warnings)
    return results


def report(case: CaseLike, path: StrPath | None = None, **options: Any) -> Report:
    """Makes the power-quality report, and writes its HTML to `path` if that is given."""
    file = file_of(case, options)
    if path is not None:
        _native.test_output(path, file.inputs())
    html, charts, complies, warnings, violations = file.report()
    made = Report(html, dict(charts), complies, warnings, violations, tuple(map(str, file.inputs())))
    if path is not None:
        made.save(path)
    warn(warnings)
    return made
