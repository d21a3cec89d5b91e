"""Outages times steps, on any executor, into Parquet files."""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import threading
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

from . import _native
from ._case import CaseLike, file_of, ids_of
from ._errors import InputError, warn
from ._files import StrPath
from ._results import SeriesResults

if TYPE_CHECKING:
    import pandas as pd


def _column_types() -> dict[str, str]:
    """Arrow's type for each key of a row."""
    row, schema = map(json.loads, _native.scenario_row())
    arrow = {"string": "string", "boolean": "bool", "integer": "int64", "number": "float64"}
    kinds = {name: schema["properties"][name]["type"] for name in row}
    return {name: next(arrow[it] for it in arrow if it in kind) for name, kind in kinds.items()}


# Every chunk has these types, also where all of a column is empty.
_COLUMNS = _column_types()
# The key in a chunk's metadata that says what it was computed from.
_STAMP = b"trifase.scenarios"
# Each chunk that is under way holds a copy of the case in the executor.
_PENDING_BYTES = 1 << 30


class _Job(NamedTuple):
    """All that the rows of a chunk depend on. It travels with each chunk, so any worker can take any."""

    version: str
    compressed_case: bytes
    outages: tuple[str, ...] | None
    parts_per_chunk: int

    def digest(self) -> str:
        settings = repr((self.version, self.outages, self.parts_per_chunk, _COLUMNS)).encode()
        return hashlib.sha256(settings + zlib.decompress(self.compressed_case)).hexdigest()


def _stamp(digest: str, chunk: int) -> bytes:
    return f"{digest} {chunk}".encode()


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path} is not of this study: the case, its options, the outages, the chunk size or the "
        "version of trifase differ. Use another folder, or empty this one"
    )


_preparing = threading.Lock()


@functools.lru_cache(maxsize=2)
def _file(job: _Job) -> _native.File:
    if job.version != _native.VERSION:
        raise InputError(f"a worker has trifase {_native.VERSION}, and the study needs {job.version}")
    return _native.File.from_json(zlib.decompress(job.compressed_case).decode())


@functools.lru_cache(maxsize=2)
def _prepared(job: _Job) -> tuple[_native.Scenarios, str]:
    """Once for each process, however many chunks and threads it has."""
    return _file(job).scenarios(None if job.outages is None else list(job.outages)), job.digest()


def _solve_chunk(job: _Job, chunk: int) -> bytes:
    """The Parquet file of one chunk. The caller writes it, so the workers need no shared disk."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _preparing:
        prepared, digest = _prepared(job)
    rows = json.loads(prepared.solve(chunk * job.parts_per_chunk, (chunk + 1) * job.parts_per_chunk))
    table = pa.Table.from_pylist(rows, pa.schema(_COLUMNS.items()))
    table = table.set_column(list(_COLUMNS).index("time"), "time", table["time"].cast("timestamp[ms]"))
    file = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({_STAMP: _stamp(digest, chunk)}), file)
    return bytes(file.getvalue())


def _solve_chunks(
    solve: Callable[[int], bytes], chunks: Iterator[int], executor: Executor | None, max_pending: int
) -> Generator[tuple[int, bytes]]:
    """Each chunk as it is finished. Closing it cancels those that have not begun."""
    if executor is None:
        yield from ((chunk, solve(chunk)) for chunk in chunks)
        return
    pending: dict[Future[bytes], int] = {}
    try:
        while True:
            for chunk in itertools.islice(chunks, max_pending - len(pending)):
                pending[executor.submit(solve, chunk)] = chunk
            if not pending:
                return
            done = wait(pending, return_when=FIRST_COMPLETED).done
            # Failures come last, so that what was finished beside them is kept.
            for future in sorted(done, key=lambda it: it.cancelled() or it.exception() is not None):
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


def _finished(folder: Path, files: Iterable[Path], digest: str) -> set[Path]:
    """The chunks in the folder that are whole. Any other Parquet file there is an error."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    stamps = {path: _stamp(digest, chunk) for chunk, path in enumerate(files)}
    finished = set()
    for path in folder.glob("*.parquet"):
        try:
            stamp = (pq.read_schema(path).metadata or {}).get(_STAMP, b"")
        except pa.ArrowInvalid:
            if path in stamps:
                continue
            stamp = b""
        if stamp != stamps.get(path):
            raise _foreign(path)
        finished.add(path)
    return finished


@dataclass(frozen=True)
class ScenarioResults:
    """A finished study: its Parquet `files` in order, and how many of them this call has `computed`."""

    folder: Path
    files: tuple[Path, ...] = field(repr=False)
    computed: int
    row_count: int
    assumptions: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)
    _digest: str = field(repr=False)

    def read(self, columns: Iterable[str] | None = None) -> pd.DataFrame:
        """All rows in order, with all columns or only these. `id` is empty for the intact grid."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        known = pq.read_schema(self.files[0]).names
        names = known if columns is None else ids_of(columns)
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"there is no column {unknown[0]}; there are {', '.join(known)}")
        chunks = []
        for chunk, path in enumerate(self.files):
            with pq.ParquetFile(path) as file:
                if (file.schema_arrow.metadata or {}).get(_STAMP) != _stamp(self._digest, chunk):
                    raise _foreign(path)
                chunks.append(file.read(names))
        table: pd.DataFrame = pa.concat_tables(chunks).to_pandas()
        return table


def _solve_outage(job: _Job, settings: dict[str, object], position: int) -> bytes:
    """The JSON of one outage's summary."""
    return _file(job).outage_summaries(settings, position, position + 1)[1][0].encode()


def _summary(
    file: _native.File, job: _Job, folder: Path, watch: list[str], executor: Executor | None, max_pending: int
) -> SeriesResults:
    """Each outage is a chunk, whose file starts with the stamp."""
    settings: dict[str, object] = {
        "control": "none",
        "flat": False,
        "limit_unbalance": False,
        "outages": True,
    }
    settings |= {"only": None if job.outages is None else list(job.outages), "watch": watch}
    digest = f"{job._replace(parts_per_chunk=0).digest()} {json.dumps(watch)}"
    files = [
        folder / f"outage-{position:07}.txt" for position in range(file.outage_summaries(settings, 0, 0)[0])
    ]
    stamps = {path: _stamp(digest, position) + b"\n" for position, path in enumerate(files)}
    for path in folder.glob("outage-*.txt"):
        with path.open("rb") as kept:
            if kept.readline() != stamps.get(path):
                raise _foreign(path)
    missing = (position for position, path in enumerate(files) if not path.exists())
    solve = functools.partial(_solve_outage, job, settings)
    with closing(_solve_chunks(solve, missing, executor, max_pending)) as solved:
        for position, content in solved:
            _native.write_whole(files[position], stamps[files[position]] + content, file.inputs())
    known = [path.read_bytes().removeprefix(stamps[path]).decode() for path in files]
    results = SeriesResults(*file.series(settings, known))
    warn(results.warnings)
    return results


@overload
def scenarios(
    case: CaseLike, folder: StrPath, *, summary: Literal[True], **settings: Any
) -> SeriesResults: ...
@overload
def scenarios(
    case: CaseLike, folder: StrPath, *, summary: Literal[False] = False, **settings: Any
) -> ScenarioResults: ...
def scenarios(
    case: CaseLike,
    folder: StrPath,
    *,
    outages: str | int | Iterable[str | int] | None = None,
    executor: Executor | None = None,
    chunk_size: int = 1024,
    max_pending: int | None = None,
    summary: bool = False,
    watch: str | int | Iterable[str | int] = (),
    **options: Any,
) -> ScenarioResults | SeriesResults:
    """Solves the intact grid and each outage at each step of the profiles, into Parquet files in `folder`.

    `outages` are ids of lines, branches, transformers and generators; by default, all. Chunks of about
    `chunk_size` rows go to `executor`, at most `max_pending` at a time, or are solved here if there is none.
    That limit is 1,000 by default, and less if so many copies of the case would pass a gigabyte.
    The rows are the same for any executor and any chunk size.

    With `summary`, it keeps no rows, and returns what `series` with outages does. Each outage is then a chunk,
    and `watch` keeps every step of these elements.

    A chunk is written as soon as it is finished, and a rerun solves only those that are missing. A folder
    with the chunks of another case or other settings raises `InputError`.
    """
    if chunk_size < 1 or (max_pending is not None and max_pending < 1):
        raise InputError("chunk_size and max_pending must be 1 or more")
    if ids_of(watch) and not summary:
        raise InputError("watch has no meaning without summary")
    file = file_of(case, options)
    ids = None if outages is None else sorted(set(ids_of(outages)))
    prepared = file.scenarios(ids)
    (rows, parts), (assumptions, warnings) = prepared.size(), prepared.notes()
    warn([] if summary else warnings)

    parts_per_chunk = min(parts, max(1, round(chunk_size * parts / rows)))
    compressed_case = zlib.compress(file.to_json().encode())
    job = _Job(_native.VERSION, compressed_case, None if ids is None else tuple(ids), parts_per_chunk)
    folder = Path(folder).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    max_pending = max_pending or min(1000, 1 + _PENDING_BYTES // len(compressed_case))
    if summary:
        return _summary(file, job, folder, ids_of(watch), executor, max_pending)
    files = tuple(folder / f"chunk-{chunk:07}.parquet" for chunk in range(-(-parts // parts_per_chunk)))
    digest = job.digest()
    finished = _finished(folder, files, digest)
    missing = [chunk for chunk, path in enumerate(files) if path not in finished]
    inputs = file.inputs()
    if missing:
        _native.test_output(files[missing[0]], inputs)
    with closing(
        _solve_chunks(functools.partial(_solve_chunk, job), iter(missing), executor, max_pending)
    ) as solved:
        for chunk, content in solved:
            _native.write_whole(files[chunk], content, inputs)
    return ScenarioResults(folder, files, len(missing), rows, assumptions, warnings, digest)
