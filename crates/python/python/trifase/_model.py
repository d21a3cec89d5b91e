"""A grid that is prepared once, and solved for a batch of injections."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._case import CaseLike, file_of
from ._errors import InputError, warn
from ._results import frame

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

Powers: TypeAlias = "ArrayLike | pd.DataFrame | Mapping[Any, ArrayLike] | None"


def _names(injections: list[dict[str, Any]]) -> list[str]:
    """`D8`, or `D8.a` for one connection. A name that two columns would share gains its kind: `load D8`."""
    short = [".".join(filter(None, (it["id"], it["connection"]))) for it in injections]
    uses = Counter(short)
    return [
        name if uses[name] == 1 else f"{it['element']} {name}"
        for name, it in zip(short, injections, strict=True)
    ]


def _numbers(key: str, values: Any) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{key} must hold real numbers: {error}") from None


def _row_labels(count: int, *arguments: Any) -> Any:
    """The index that the pandas objects among the powers share. Rows are matched by position, not by it."""
    tables = [it for it in arguments if hasattr(it, "columns")]
    tables += [it for named in arguments if isinstance(named, Mapping) for it in named.values()]
    indexes = [it.index for it in tables if hasattr(it, "iloc") and len(it) == count]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the rows of the powers have different labels")
    return indexes[0] if indexes else None


class Model:
    """A grid whose lines and network are built once. Later edits of the case do not reach it.

    It can be pickled, and several threads may solve on it at once.
    """

    def __init__(self, case: CaseLike, **options: Any) -> None:
        self._file = file_of(case, options)
        self._native = self._file.prepare()
        self.assumptions, self.warnings = self._native.notes()
        self._nodes: list[dict[str, Any]] = json.loads(self._native.nodes())
        self._injections: list[dict[str, Any]] = json.loads(self._native.injections())
        self._columns = {name: column for column, name in enumerate(_names(self._injections))}
        self._given = {key: np.array([it[key] for it in self._injections]) for key in ("p_mw", "q_mvar")}
        warn(self.warnings)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (json.loads(self._file.to_json()),)

    def __repr__(self) -> str:
        return f"<Model: {len(self._nodes)} nodes, {len(self._injections)} injections>"

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The rows of the admittance matrix and the columns of the voltages, by bus and node.

        `base_kv` is 1 p.u. to earth. `joined` lists the nodes that switches or an earthing grid join to it.
        """
        return frame(self._nodes, ["bus", "node"])

    @cached_property
    def injections(self) -> pd.DataFrame:
        """The columns of a batch, by name, with the `p_mw` and `q_mvar` that the case gives them.

        As in the case, a load consumes its power, and a generator or an inverter generates it. A machine
        whose control sets its reactive power has `takes_q` false.
        """
        names = _names(self._injections)
        return frame(({"name": name, **it} for name, it in zip(names, self._injections, strict=True)), "name")

    @cached_property
    def admittance(self) -> csr_array[np.complex128]:
        """The admittance matrix of the passive grid in siemens, by `nodes`.

        It has no machines, sources, loads or inverters: times the voltages in kV, it gives the currents in kA
        that those inject. A bus with no `kv` counts as one of 1 kV.
        """
        from scipy.sparse import csr_array

        values, rows, columns = self._native.admittance()
        return csr_array((values, (rows, columns)), shape=(len(self._nodes), len(self._nodes)))

    def index(self, bus: str | int, node: str | int) -> int:
        """The position of a node among `nodes`, also if a switch joins it to another."""
        wanted = [str(bus), str(node)]
        for place, own in enumerate(self._nodes):
            if wanted == [own["bus"], own["node"]] or wanted in own["joined"]:
                return place
        raise KeyError(f"the model has no node {node} on bus {bus}")

    def solve(self, p_mw: Powers = None, q_mvar: Powers = None) -> Batch:
        """Solves a power flow for each row of powers, on all cores and without the GIL.

        Each argument is an array with a column for each of the `injections`, or a DataFrame or a dict of
        some of them by name. What is not given stays as in the case, and a single row serves for all. Each
        row gives what `trifase.solve` gives for the case with those powers. One with no solution is marked.
        """
        p, q, labels = self._powers(p_mw, q_mvar)
        voltages, iterations, reasons = self._native.solve(p.ravel(), q.ravel())
        if reasons:
            warn([f"{len(reasons)} of the {len(p)} rows have no solution, and their voltages are NaN"])
        voltages = voltages.reshape(len(p), len(self._nodes))
        return Batch(self, voltages, np.array(iterations, int), dict(reasons), labels)

    def judge(self, p_mw: Powers = None, q_mvar: Powers = None) -> pd.DataFrame:
        """Solves the same rows as `solve`, and judges each against the limits of the case.

        A row has `complies`, the number of its `violations`, its worst unbalance and machine current, and its
        losses.
        """
        p, q, labels = self._powers(p_mw, q_mvar)
        table = frame(json.loads(self._native.judge(p.ravel(), q.ravel())))
        return table if labels is None else table.set_axis(labels)

    def _powers(self, p_mw: Powers, q_mvar: Powers) -> tuple[NDArray[np.float64], NDArray[np.float64], Any]:
        """Both as arrays of one shape, and the labels of their rows."""
        p, q = self._rows("p_mw", p_mw), self._rows("q_mvar", q_mvar)
        if len(p) != len(q):
            if 1 not in (len(p), len(q)):
                raise InputError(f"p_mw has {len(p)} rows, and q_mvar has {len(q)}")
            p, q = np.broadcast_arrays(p, q)
        return p, q, _row_labels(len(p), p_mw, q_mvar)

    def _rows(self, key: str, powers: Any) -> NDArray[np.float64]:
        given = self._given[key]
        if hasattr(powers, "items"):
            return self._named_rows(key, list(powers.items()))
        rows = np.atleast_2d(given if powers is None else _numbers(key, powers))
        if rows.shape[1:] != given.shape:
            needed = f"a column for each of the model's {len(given)} injections"
            raise InputError(f"{key} has the shape {np.shape(powers)}, and needs {needed}")
        return rows

    def _named_rows(self, key: str, named: list[tuple[Any, Any]]) -> NDArray[np.float64]:
        columns: dict[int, NDArray[np.float64]] = {}
        for name, values in named:
            column = self._columns.get(str(name))
            if column is None:
                raise InputError(f"{key}: there is no injection {name}; `model.injections` lists the names")
            if column in columns:
                raise InputError(f"{key}: {name} is given twice")
            columns[column] = _numbers(key, values)
        shapes = {values.shape for values in columns.values() if values.ndim} or {(1,)}
        if len(shapes) > 1 or len(min(shapes)) > 1:
            raise InputError(f"{key}: each injection needs one number, or a list as long as the others")
        rows = np.tile(self._given[key], (min(shapes)[0], 1))
        for column, values in columns.items():
            rows[:, column] = values
        return rows


class Batch:
    """The solutions of a batch, row by row.

    `voltages_pu` is complex, to remote earth, with a column for each of the model's `nodes`. A row with no
    solution has NaN voltages, `converged` false, 0 `iterations`, and its position as a key of `reasons`.
    """

    def __init__(
        self,
        model: Model,
        voltages_pu: NDArray[np.complex128],
        iterations: NDArray[np.int_],
        reasons: dict[int, str],
        labels: Any,
    ) -> None:
        self.model, self.voltages_pu, self.iterations, self.reasons = model, voltages_pu, iterations, reasons
        self.converged: NDArray[np.bool_] = np.ones(len(iterations), bool)
        self.converged[list(reasons)] = False
        self._labels = labels

    def __len__(self) -> int:
        return len(self.converged)

    def __repr__(self) -> str:
        return f"<Batch: {len(self)} rows, {len(self.reasons)} with no solution>"

    @cached_property
    def voltages_kv(self) -> NDArray[np.complex128]:
        """The same voltages in kV. They are NaN on a bus with no `kv`."""
        base_kv = np.array([node["base_kv"] for node in self.model._nodes], float)
        return np.asarray(self.voltages_pu * base_kv, dtype=np.complex128)

    @cached_property
    def vuf_percent(self) -> pd.DataFrame:
        """The unbalance factor, with a column for each live three-phase bus."""
        import pandas as pd

        buses = self.model._native.vuf_percent(self.voltages_pu.ravel())
        return pd.DataFrame(dict(buses), index=self._labels).rename_axis(columns="bus")
