"""What each release's package offered is still there, and what it pickled still opens.

`python test_releases.py v0_2_0` stores the installed package as that release. See tests/release/README.md.
"""

import inspect
import json
import os
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import trifase

STORED = Path(__file__).resolve().parent / "releases"
GRIDS = Path(__file__).resolve().parents[3] / "tests" / "release"
STUDIES = ["lengths", "loading", "motors", "compensator", "earthing", "attraction", "sources", "outages"]
# The special methods that a program uses by an operator or a built-in function.
OPERATORS = {
    "__len__",
    "__iter__",
    "__reversed__",
    "__contains__",
    "__getitem__",
    "__setitem__",
    "__delitem__",
}
# A program constructs these, and gets the other classes from calls.
CONSTRUCTED = {"Case", "InputError", "Model", "NoSolutionError", "Problem", "Record"}

each_release = pytest.mark.parametrize("release", sorted(path.name for path in STORED.glob("v*")))


def stored(release, name):
    return json.loads((STORED / release / name).read_text())


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


# Names and signatures


def parameters(function):
    """Each as its name, its kind and the text of its default."""
    listed = inspect.signature(function).parameters.values()
    return [[it.name, it.kind.name, None if it.default is it.empty else repr(it.default)] for it in listed]


def names():
    """The parameters of each public function and method, and the public bases of each class."""
    calls, bases = {}, {}
    for name in [*trifase.__all__, "__version__"]:
        thing = getattr(trifase, name)
        if not inspect.isclass(thing):
            calls[name] = parameters(thing) if callable(thing) else None
            continue
        bases[name] = [base.__name__ for base in thing.__mro__[1:-1] if not base.__name__.startswith("_")]
        calls[name] = parameters(thing) if name in CONSTRUCTED else None
        for member in [*public(thing), *sorted(OPERATORS & set(dir(thing)))]:
            method = getattr(thing, member)
            is_ours = inspect.isfunction(method) and method.__module__.startswith("trifase")
            if is_ours and member not in OPERATORS:
                calls[f"{name}.{member}"] = parameters(method)[1:]
            elif is_ours or (callable(method) and not issubclass(thing, BaseException | tuple)):
                calls[f"{name}.{member}"] = None
    return calls, bases


def refused_calls(old, new):
    """Each way in which a call with the old parameters would fail, or mean something else."""
    by_name = {it[0]: it for it in new if it[1] in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")}
    by_place = [it for it in new if it[1].startswith("POSITIONAL")]
    matched = []
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            now = next((it for it in new if it[1] == kind), None)
        elif kind == "KEYWORD_ONLY":
            now = by_name.get(name)
        else:
            now = by_place[place] if place < len(by_place) else None
            now = now if kind == "POSITIONAL_ONLY" or now is by_name.get(name) else None
        matched.append(now)
        if now is None:
            yield f"{name} is no longer {kind}"
        elif default is not None and now[2] != default:
            yield f"the default of {name} is {now[2]}, not {default}"
    for it in new:
        if it not in matched and it[2] is None and not it[1].startswith("VAR_"):
            yield f"{it[0]} is required"


@each_release
def test_every_name_is_called_in_the_same_way(release):
    (calls, bases), breaks = names(), []
    for name, old in stored(release, "calls.json").items():
        if name not in calls:
            breaks.append(f"{name} is gone")
        elif old is not None:
            breaks += [f"{name}: {text}" for text in refused_calls(old, calls[name] or [])]
    for name, old in stored(release, "bases.json").items():
        breaks += [f"{name} is no {base}" for base in old if base not in bases.get(name, [])]
    assert not breaks, "\n".join(breaks)


# Attributes and columns


def raised(call, *arguments):
    with pytest.raises(trifase.Error) as caught:
        call(*arguments)
    return caught.value


def objects(release, scratch):
    """One of each thing that the calls give, from the release's own grids."""
    cases, inputs = GRIDS / release / "cases", GRIDS / release / "inputs"
    lines, radial = trifase.load(cases / "lines.yaml"), inputs / "radial.yaml"
    raw = {"seq": inputs / "grid.seq", "assets": inputs / "assets.csv", "profiles": inputs / "one-load.csv"}
    options = {"method": "newton-frozen", "freeze": "fourth-root", "tolerance_kva": 1, "max_iterations": 90}
    options |= {"q_limits": True, "untransposed": True, "towers": [{"kv": 380, "type": "380kv-flat"}]}
    model, invalid = trifase.Model(radial), raised(trifase.solve, inputs / "invalid.yaml")
    scenarios = trifase.scenarios(radial, scratch)
    return {
        "case": lines,
        "record": lines.lines["Mixed"],
        "solve": trifase.solve(lines),
        "solve feeder": trifase.solve(cases / "feeder.yaml"),
        "solve machines": trifase.solve(cases / "machines.yaml"),
        "solve with options": trifase.solve(trifase.load(inputs / "grid.raw", **raw), **options),
        "line": trifase.line(lines, "Mixed"),
        "line type": trifase.line("380kv-flat"),
        **{f"series {it}": trifase.series(radial, control=it) for it in ("none", "on-off", "optimal")},
        **{f"study {kind}": trifase.study(kind, lines) for kind in STUDIES},
        **{f"study {kind}": trifase.study(kind, radial) for kind in ("mitigate", "methods")},
        **{f"by {it}": trifase.study("mitigate", radial, remedy=it) for it in ("rephasing", "transposition")},
        "report": trifase.report(radial),
        "model": model,
        "batch": model.solve(),
        "scenarios": scenarios,
        "scenarios read": scenarios.read(),
        "scenarios file": pq.read_schema(scenarios.files[0]),
        "input error": invalid,
        "problem": invalid.problems[0],
        "no solution": raised(trifase.solve, inputs / "overloaded.yaml"),
    }


def kind_of(value):
    """Its type in words that no version of NumPy or pandas changes, or None if it is empty."""
    if isinstance(value, pd.Series | pd.Index):
        return pd.api.types.infer_dtype(value.dropna()) if value.notna().any() else None
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-dimensional {value.dtype.kind}"
    return None if value is None else "Path" if isinstance(value, Path) else type(value).__name__


def shape_of(path, value):
    """The kind of each attribute, key, column and index of a value, by path."""
    if isinstance(value, pd.DataFrame):
        columns = {name: kind_of(column) for name, column in value.items()}
        yield path, {"(index)": str(list(value.index.names)), **columns}
    elif isinstance(value, dict):
        # A key that is a number is data, such as a count of iterations.
        yield path, {"#" if str(key).isdigit() else key: kind_of(item) for key, item in value.items()}
    elif isinstance(value, pa.Schema):
        yield path, {field.name: str(field.type) for field in value}
    else:
        inherited = public(BaseException) if isinstance(value, BaseException) else []
        members = {name: getattr(value, name) for name in public(value) if name not in inherited}
        members = {name: member for name, member in members.items() if not callable(member)}
        yield path, {name: kind_of(member) for name, member in members.items()}
        for name, member in members.items():
            if isinstance(member, pd.DataFrame | dict) and len(member):
                yield from shape_of(f"{path}.{name}", member)
            elif isinstance(member, pd.DataFrame):
                yield from shape_of(f"{path}.{name} with no rows", member)


def shapes(things):
    return dict(pair for name, thing in things.items() for pair in shape_of(name, thing))


def lost(old, new):
    for path, members in old.items():
        # A corrected verdict may leave a table with no rows, whose columns then have no kind.
        found = new.get(path)
        for name, kind in members.items():
            if name not in (found or new.get(f"{path} with no rows", {})):
                yield f"{path} has lost {name}"
            elif found and kind not in (None, found[name]):
                yield f"{path} has {name} as {found[name]}, not {kind}"


@each_release
def test_every_attribute_and_column_is_still_there(release, tmp_path):
    breaks = list(lost(stored(release, "attributes.json"), shapes(objects(release, tmp_path))))
    assert not breaks, "\n".join(breaks)


# Pickles


def small_objects():
    """From the inputs in the current folder, so that no error holds a path of the machine that saves it."""
    case = trifase.load("radial.yaml")
    return {
        "case": case,
        "model": trifase.Model(case),
        "solve": trifase.solve(case),
        "line type": trifase.line("380kv-flat"),
        "series": trifase.series(case),
        "study": trifase.study("outages", case),
        "input error": raised(trifase.solve, "invalid.yaml"),
        "no solution": raised(trifase.solve, "overloaded.yaml"),
    }


@each_release
def test_what_was_pickled_opens_whole(release):
    things = pickle.loads((STORED / release / "objects.pickle").read_bytes())
    breaks = list(lost(stored(release, "pickled.json"), shapes(things)))
    assert not breaks, "\n".join(breaks)
    assert things["case"] == trifase.load(GRIDS / release / "inputs" / "radial.yaml")
    assert things["model"].solve().converged.all()


def record(release):
    def write(name, entries):
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (STORED / release / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")

    (STORED / release).mkdir(parents=True, exist_ok=True)
    for name, entries in zip(("calls.json", "bases.json"), names(), strict=True):
        write(name, entries)
    with tempfile.TemporaryDirectory() as scratch:
        write("attributes.json", shapes(objects(release, scratch)))
    os.chdir(GRIDS / release / "inputs")
    # Before any table is asked for, so that the pickle holds nothing of pandas.
    pickled = pickle.dumps(small_objects(), protocol=4)
    (STORED / release / "objects.pickle").write_bytes(pickled)
    write("pickled.json", shapes(pickle.loads(pickled)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", trifase.GridWarning)
    record(sys.argv[1])
