"""Unbalanced three-phase power flow, from tower geometry to unbalance factors.

>>> import trifase
>>> case = trifase.example("grid18")
>>> round(trifase.solve(case).losses_mw, 1)
24.5

Every call takes a `Case` or the path of a file, and the keys of the case's `options` as keywords.
Names and units are those of the case file and of the command's JSON.
"""

from . import _native
from ._calls import assets, check, compare, compare_cases, fault, line, report, series, solve, study
from ._case import Case, example, load
from ._connect import ConnectResults, connect
from ._errors import Error, GridWarning, InputError, NoSolutionError, Problem
from ._harmonics import HarmonicResults, ScanResults, harmonics, scan
from ._model import Batch, Model
from ._records import Elements, Record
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
from ._scenarios import ScenarioResults, scenarios

__version__ = _native.VERSION
__all__ = [
    "Batch",
    "BeforeAfter",
    "Case",
    "CheckResults",
    "Comparison",
    "ConnectResults",
    "Elements",
    "Error",
    "FaultResults",
    "GridWarning",
    "HarmonicResults",
    "InputError",
    "LineResults",
    "Model",
    "NoSolutionError",
    "Problem",
    "Record",
    "Report",
    "Results",
    "ScanResults",
    "ScenarioResults",
    "SeriesResults",
    "StudyResults",
    "assets",
    "check",
    "compare",
    "compare_cases",
    "connect",
    "example",
    "fault",
    "harmonics",
    "line",
    "load",
    "report",
    "scan",
    "scenarios",
    "series",
    "solve",
    "study",
]

# A traceback then gives the name by which to catch it.
Error.__module__ = InputError.__module__ = NoSolutionError.__module__ = __name__
