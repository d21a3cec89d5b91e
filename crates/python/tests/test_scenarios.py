"""Scenario studies: on executors, broken off, and run again."""

import json
import multiprocessing
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import trifase
from trifase import _case, _scenarios


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_case_with_no_profiles_gives_the_outage_study(grid18):
    rows = trifase.scenarios(grid18, "out").read()
    study = trifase.study("outages", grid18)
    both = rows.merge(study.rows, on=["id", "circuit"], validate="1:1")
    assert len(both) == len(study.rows) == len(rows) - 1
    assert np.allclose(both.worst_vuf_percent_x, both.worst_vuf_percent_y, equal_nan=True)
    assert rows.losses_mw[0] == pytest.approx(study.base["losses_mw"])
    assert rows.worst_loading_percent[0] == pytest.approx(
        trifase.solve(grid18).branches.loading_percent.max()
    )


def test_the_columns_are_all_the_keys_of_a_row(grid18):
    row = json.loads(_case.file_of(grid18, {}).scenarios([]).solve(0, 1))[0]
    assert list(row) == list(_scenarios._COLUMNS)


def test_rows_do_not_depend_on_the_executor_or_the_chunks(with_hours):
    case, outages = with_hours("grid18", 150), ["L7-8", "G2"]
    expected = trifase.scenarios(case, "here", outages=outages).read()
    assert expected.step.tolist() == list(range(1, 151)) * (len(expected) // 150)
    assert expected.time[149] == pd.Timestamp("2026-06-27 05:00")
    _scenarios._prepared.cache_clear()
    for size, executor in (
        (1, ThreadPoolExecutor(3)),
        (100, ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))),
    ):
        with executor:
            settings = {"outages": outages, "executor": executor, "chunk_size": size, "max_pending": 4}
            assert_same(trifase.scenarios(case, f"by-{size}", **settings).read(), expected)
    assert _scenarios._prepared.cache_info().misses == 1
    assert_same(pd.read_parquet("by-1"), expected)


def test_a_rerun_solves_only_what_is_missing_or_cut_short(with_hours):
    case = with_hours("grid18", 4)
    first = trifase.scenarios(case, "out", chunk_size=16)
    expected, kept = first.read(), first.files[0].stat().st_ino
    assert first.computed == len(first.files) > 3
    first.files[1].unlink()
    first.files[2].write_bytes(first.files[2].read_bytes()[:100])
    again = trifase.scenarios(case, "out", chunk_size=16)
    assert (again.computed, again.files[0].stat().st_ino) == (2, kept)
    assert_same(again.read(), expected)


def test_chunks_of_another_study_are_never_used_or_replaced(with_hours):
    case = with_hours("grid18", 4)
    files = trifase.scenarios(case, "out", chunk_size=16).files
    before = [path.read_bytes() for path in files]
    edited = case.copy()
    edited.profiles["demand"][3] += 1e-9
    for changed in {"case": edited}, {"q_limits": True}, {"outages": "G2"}, {"chunk_size": 32}:
        with pytest.raises(trifase.InputError, match="is not of this study"):
            trifase.scenarios(**{"case": case, "folder": "out", "chunk_size": 16} | changed)
    assert [path.read_bytes() for path in files] == before


def test_results_do_not_read_a_later_study_in_their_folder(grid18):
    first = trifase.scenarios(grid18, "out", outages="G2")
    first.files[0].unlink()
    trifase.scenarios(grid18, "out", outages="G3")
    with pytest.raises(trifase.InputError, match="is not of this study"):
        first.read()


def test_a_failure_keeps_the_finished_chunks(with_hours):
    class Failing(ThreadPoolExecutor):
        def submit(self, solve, chunk):
            return super().submit(solve if chunk < 2 else lambda chunk: chunk / 0, chunk)

    case = with_hours("grid18", 4)
    with Failing(1) as executor, pytest.raises(ZeroDivisionError):
        trifase.scenarios(case, "out", chunk_size=16, executor=executor)
    again = trifase.scenarios(case, "out", chunk_size=16)
    assert again.computed == len(again.files) - 2


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_a_dask_cluster_gives_the_same_rows_also_if_it_loses_a_worker(with_hours):
    case = with_hours("grid300", 24)
    alone = trifase.scenarios(case, "alone")
    expected = alone.read()
    assert len(expected) > 24 * (len(case.lines) + len(case.transformers) + len(case.generators))
    assert expected.converged.mean() > 0.9

    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        some = list(expected.id.dropna().unique()[::20])
        calm = trifase.scenarios(case, "calm", outages=some, executor=client.get_executor(), chunk_size=48)
        assert_same(calm.read(), expected[expected.id.isna() | expected.id.isin(some)].reset_index(drop=True))

        address, victim = next(iter(client.run(os.getpid).items()))
        with ThreadPoolExecutor(1) as background:
            settings = {"executor": client.get_executor(), "chunk_size": 240}
            running = background.submit(trifase.scenarios, case, "lossy", **settings)
            while len(list(Path("lossy").glob("*.parquet"))) < 10 and not running.done():
                time.sleep(0.01)
            assert client.processing()[address], "the worker has no work to lose"
            os.kill(victim, signal.SIGKILL)
            assert_same(running.result().read(), expected)
        assert address not in client.scheduler_info()["workers"]


def test_the_summary_is_that_of_a_series_with_outages_on_any_executor_and_after_a_break(tmp_path):
    from dask.distributed import Client

    case = trifase.example("grid18")
    case.profiles["demand"] = [0.7, 0.8, 1.0]
    for load in case.loads:
        load.profile = "demand"
    expected = trifase.series(case, outages="all", watch=["16", "G2"])
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = trifase.scenarios(
            case, tmp_path, summary=True, watch=["16", "G2"], executor=client.get_executor()
        )
    (tmp_path / "outage-0000003.txt").unlink()
    again = trifase.scenarios(case, tmp_path, summary=True, watch=["16", "G2"])
    for results in (found, again):
        assert results.to_dict()["outages"] == expected.to_dict()["outages"]
        assert results.violations.equals(expected.violations)
    assert found.watched.shape == (3, 2 * (1 + len(found.outages)))
    assert found.watched["generator G2", "generator G2"].isna().all()
    assert len(found.outage_buses) > 10 * len(found.outages)
    with pytest.raises(trifase.InputError, match="not of this study"):
        trifase.scenarios(case, tmp_path, summary=True)
