"""Views of a case's plain data, by attribute and by id."""

from __future__ import annotations

import datetime
import keyword
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import TYPE_CHECKING, Any

from ._errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def key_of(name: str) -> str:
    """The key that a Python name stands for: `from_` is `from`."""
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


def plain(value: Any) -> Any:
    """A deep copy that holds only what JSON holds."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date):
        return str(value)
    if hasattr(value, "columns"):
        return {str(name): plain(column) for name, column in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    raise InputError(f"a case holds numbers, text, lists and dicts, and not {value!r}")


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table, without their empty cells. An index that has a name is a column."""
    if table.index.name is not None:
        table = table.reset_index()

    def cell_of(value: Any) -> Any:
        # An empty cell makes pandas turn a column of whole numbers, such as ids, into floats.
        return (
            int(value)
            if isinstance(value, float) and value.is_integer() and abs(value) < 2**53
            else plain(value)
        )

    rows = zip(table.to_dict("records"), table.notna().to_numpy(), strict=True)
    return [
        {str(key): cell_of(cell) for (key, cell), given in zip(row.items(), filled, strict=True) if given}
        for row, filled in rows
    ]


def timeline_of(table: pd.DataFrame) -> dict[str, Any]:
    """The keys of `series` that a table gives, if its index is of times."""
    import pandas as pd

    times = table.index
    if not isinstance(times, pd.DatetimeIndex) or times.empty:
        return {}
    minutes = set((times[1:] - times[:-1]).total_seconds() / 60)
    if times.hasnans or len(minutes) > 1 or min(minutes, default=1) <= 0:
        raise InputError("the times of the profiles must rise in equal steps")
    start = str(times[0].tz_localize(None))
    return {"start": start, "step_minutes": float(minutes.pop())} if minutes else {"start": start}


class Record(MutableMapping[str, Any]):
    """Keys and values of a case, such as one load. Changing it changes the case.

    `record.p_mw` is `record["p_mw"]`, and `record.from_` is `record["from"]`. A key that is not given takes
    its default in a solve. A key that is unknown is refused there.
    """

    __slots__ = ("_data",)
    _data: dict[str, Any]

    def __init__(self, data: dict[str, Any]) -> None:
        object.__setattr__(self, "_data", data)

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._data[key] = plain(value)

    def __delitem__(self, key: str) -> None:
        del self._data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or key_of(name) not in self._data:
            raise AttributeError(f"{name} is not given; `get({key_of(name)!r})` allows for that")
        value = self._data[key_of(name)]
        return Record(value) if isinstance(value, dict) else value

    def __setattr__(self, name: str, value: Any) -> None:
        self[key_of(name)] = value

    def __delattr__(self, name: str) -> None:
        del self[key_of(name)]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(str, self._data)]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.to_dict(),)

    def __repr__(self) -> str:
        return f"Record({self._data!r})"

    def to_dict(self) -> dict[str, Any]:
        """A deep copy, as plain dicts and lists."""
        return {key: plain(value) for key, value in self._data.items()}


class Elements:
    """One list of a case, such as its loads. Changing it changes the case.

    Iterating gives each `Record`. Indexing is by id and never by position: `case.buses[8]` is bus 8.
    """

    __slots__ = ("_key", "_list", "_places")

    def __init__(self, key: str, elements: list[dict[str, Any]]) -> None:
        self._key, self._list = key, elements
        self._places: dict[str, int] = {}

    def _place(self, id: object) -> int:
        # The list may have been changed as plain data since the places were noted.
        place = self._places.get(str(id), len(self._list))
        if place >= len(self._list) or str(self._list[place].get("id")) != str(id):
            self._places = {str(element.get("id")): place for place, element in enumerate(self._list)}
        if str(id) not in self._places:
            raise KeyError(f"the {self._key} have no id {id}")
        return self._places[str(id)]

    def __getitem__(self, id: str | int) -> Record:
        return Record(self._list[self._place(id)])

    def __setitem__(self, id: str | int, element: Mapping[str, Any]) -> None:
        self._list[self._place(id)] = plain({"id": id, **element})

    def __delitem__(self, id: str | int) -> None:
        del self._list[self._place(id)]

    def __contains__(self, id: object) -> bool:
        return any(str(element.get("id")) == str(id) for element in self._list)

    def __iter__(self) -> Iterator[Record]:
        return iter([Record(element) for element in self._list])

    def __reversed__(self) -> Iterator[Record]:
        return reversed(list(self))

    def __len__(self) -> int:
        return len(self._list)

    def __repr__(self) -> str:
        ids = [str(element.get("id", "?")) for element in self._list[:8]]
        return f"<{len(self)} {self._key}: {', '.join(ids)}{', ...' if len(self) > len(ids) else ''}>"

    def add(self, **keys: Any) -> Record:
        """Appends an element with the keys of the case file, and returns it."""
        self._list.append({key_of(name): plain(value) for name, value in keys.items()})
        return Record(self._list[-1])

    def to_frame(self) -> pd.DataFrame:
        """A copy as a table, by id. Assign it back to the case to keep its changes."""
        import pandas as pd

        table = pd.DataFrame(plain(self._list))
        return table.set_index("id") if "id" in table else table
