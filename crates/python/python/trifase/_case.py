"""A case: reading, editing and saving."""

from __future__ import annotations

import functools
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

from . import _native
from ._errors import InputError, warn
from ._files import StrPath
from ._records import Elements, Record, plain, records_of, timeline_of

# JSON leaves these bare, and the reader, which takes YAML too, does not allow them so.
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


@functools.cache
def _shapes() -> dict[str, Literal["elements", "list", "map", "value"]]:
    """What each key of a case holds, from its schema."""

    def shape(schema: dict[str, Any]) -> Literal["elements", "list", "map", "value"]:
        if schema.get("type") == "array":
            return "elements" if "$ref" in schema["items"] else "list"
        return "map" if schema.get("type") == "object" or "$ref" in schema else "value"

    return {key: shape(schema) for key, schema in json.loads(_native.schema())["properties"].items()}


def _dumps(data: Mapping[str, Any]) -> str:
    """As JSON. An empty list or dict, such as looking at `case.shunts` leaves, is as good as none."""
    given = {key: value for key, value in data.items() if not (isinstance(value, list | dict) and not value)}
    text = json.dumps(given, ensure_ascii=False, default=plain)
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


class Case(Record):
    """A grid, and how to solve it, with the keys of the case file.

    >>> case = Case(name="One load", buses=[{"id": "a", "kv": 20}])
    >>> source = case.sources.add(id="grid", bus="a", sk_mva=200)
    >>> load = case.loads.add(id="D", bus="a", p_mw=3)
    >>> case.loads["D"].p_mw *= 2
    >>> case["loads"]
    [{'id': 'D', 'bus': 'a', 'p_mw': 6}]

    An attribute gives a list as `Elements` and a dict as a `Record`. An item gives the plain data. A list may
    be assigned a DataFrame with a row for each element, and `profiles` one with a column for each profile.
    If the index of that is of times, it also sets `series`.
    The case is checked when it is used, so it may be incomplete in between.
    """

    __slots__ = ("_source", "_views")
    # The file that it was read from, and its data at that time.
    _source: tuple[_native.File, str] | None
    _views: dict[str, Elements]

    def __init__(self, data: Mapping[str, Any] | None = None, /, **keys: Any) -> None:
        super().__init__({"trifase": 1})
        object.__setattr__(self, "_source", None)
        object.__setattr__(self, "_views", {})
        self.update(data or {}, **keys)

    @classmethod
    def _of(cls, file: _native.File) -> Case:
        case = cls()
        case._data.update(json.loads(file.to_json()))
        object.__setattr__(case, "_source", (file, _dumps(case._data)))
        return case

    def _file(self) -> _native.File:
        """While it is as it was read, its errors are given with their lines."""
        text = _dumps(self._data)
        if self._source is None:
            return _native.File.from_json(text)
        file, as_read = self._source
        return file if text == as_read else _native.File.from_json(text).with_inputs_of(file)

    def __setitem__(self, key: str, value: Any) -> None:
        is_table = hasattr(value, "columns")
        if is_table and key == "profiles":
            self.series.update(timeline_of(value))
        self._data[key] = records_of(value) if is_table and _shapes().get(key) == "elements" else plain(value)

    def __getattr__(self, name: str) -> Any:
        shape = _shapes().get(name)
        if shape is None:
            raise AttributeError(f"a case has no key {name}")
        if shape == "value":
            return self._data.get(name)
        if self._data.get(name) is None:
            self._data[name] = {} if shape == "map" else []
        value = self._data[name]
        if shape != "elements":
            return Record(value) if shape == "map" else value
        if name not in self._views or self._views[name]._list is not value:
            self._views[name] = Elements(name, value)
        return self._views[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_shapes()})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        return bool(json.loads(_dumps(self._data)) == json.loads(_dumps(other._data)))

    def __repr__(self) -> str:
        lists = [key for key, shape in _shapes().items() if shape == "elements" and self.get(key)]
        counts = ", ".join(f"{len(self[key])} {key}" for key in lists)
        return f"<Case{f' {self.name!r}' if self.name else ''}: {counts or 'empty'}>"

    def copy(self) -> Case:
        """A copy that shares nothing with this one."""
        case = Case(self._data)
        object.__setattr__(case, "_source", self._source)
        return case

    def save(self, path: StrPath) -> None:
        """Checks it, and writes it as `.yaml`, `.json`, `.dss`, `.dgs` or `.raw`, whole or not at all.

        A `.raw` gets a `.seq` beside it. A warning names each thing that DGS or RAW cannot hold.
        It replaces no read-only file, and none that it was read from but its own in trifase's YAML or JSON.
        """
        warn(self._file().save(path))


CaseLike: TypeAlias = Case | StrPath | Mapping[str, Any]


def load(
    path: StrPath,
    *,
    seq: StrPath | None = None,
    assets: StrPath | Iterable[StrPath] = (),
    projects: StrPath | Iterable[StrPath] = (),
    profiles: StrPath | None = None,
) -> Case:
    """Reads a case in any format that the command reads.

    `seq` is the PSS/E sequence data of a RAW file, `assets` one or more asset tables or files of towers,
    `projects` one or more files that add or change elements, and `profiles` a table of profiles.
    """
    return Case._of(_read(path, seq, _paths(assets), _paths(projects), profiles))


def _paths(given: StrPath | Iterable[StrPath]) -> list[StrPath]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def _read(
    path: StrPath,
    seq: StrPath | None,
    assets: list[StrPath],
    projects: list[StrPath],
    profiles: StrPath | None,
) -> _native.File:
    file = _native.File.read(path, seq, assets, projects, profiles)
    beside = Path(path).with_suffix(".seq")
    if seq is None and Path(path).suffix.lower() == ".raw" and beside.is_file():
        warn([f"{beside} is not read unless `seq` of `load` names it"])
    return file


def example(name: str) -> Case:
    """A built-in case, such as `grid18`, `grid300`, `ieee13` or `pv20`."""
    texts = dict(_native.examples())
    if name not in texts:
        raise InputError(f"there is no example {name}; there are {', '.join(texts)}")
    return Case._of(_native.File.from_yaml(texts[name], name))


def file_of(case: CaseLike, options: Mapping[str, Any]) -> _native.File:
    """The case as it is now, with `options` laid over its own."""
    if isinstance(case, str | os.PathLike):
        file = _read(case, None, [], [], None)
    elif isinstance(case, Mapping):
        file = (case if isinstance(case, Case) else Case(case))._file()
    else:
        raise TypeError(f"expected a Case or a path, and not {type(case).__name__}")
    given = {key: value for key, value in options.items() if value is not None}
    return file.with_options(Case(options=json.loads(file.options()) | given)._file()) if given else file


def ids_of(ids: str | int | Iterable[str | int]) -> list[str]:
    """One id or many, as text."""
    return [str(id) for id in ids] if isinstance(ids, Iterable) and not isinstance(ids, str) else [str(ids)]
