"""A prepared model, against separate solves and the current law."""

import pickle
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import trifase


def phasors(results, model):
    nodes = results.nodes.loc[model.nodes.index]
    return (nodes.v_pu * np.exp(1j * np.radians(nodes.angle_deg))).to_numpy()


def test_each_row_is_a_separate_solve(grid18):
    grid18.loads["D8"].motor_share = 0.6
    model = trifase.Model(grid18)
    p_mw = pd.DataFrame({"G2": [500, 600, 700], "D8": [400, 0, 250]}, index=["x", "y", "z"])
    batch = model.solve(p_mw, {"D8": 30})
    for row, (label, powers) in enumerate(p_mw.iterrows()):
        grid18.generators["G2"].p_mw = powers.G2
        grid18.loads["D8"].update(p_mw=powers.D8, q_mvar=30)
        alone = trifase.solve(grid18)
        assert np.abs(batch.voltages_pu[row] - phasors(alone, model)).max() < 1e-8
        assert np.allclose(batch.vuf_percent.loc[label], alone.buses.vuf_percent, atol=1e-6)


def test_an_array_is_read_by_row_whatever_its_layout(grid18):
    model = trifase.Model(grid18)
    p_mw = np.outer([1, 0.9, 0.8], model.injections.p_mw)
    expected = model.solve(pd.DataFrame(p_mw, columns=model.injections.index).iloc[:, ::-1]).voltages_pu
    for same in p_mw, np.asfortranarray(p_mw), p_mw.tolist(), np.repeat(p_mw, 2, axis=0)[::2]:
        assert np.array_equal(model.solve(same).voltages_pu, expected)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).solve(p_mw).voltages_pu, expected)
    assert model.solve(p_mw[:0]).voltages_pu.shape == (0, len(model.nodes))


def test_the_admittance_matrix_gives_the_power_of_each_bus(grid18):
    model = trifase.Model(grid18)
    kv = model.solve().voltages_kv[0]
    injected = pd.Series((kv * np.conj(model.admittance @ kv)).real, model.nodes.index).groupby("bus").sum()
    results = trifase.solve(grid18)
    generated, consumed = (table.groupby("bus").p_mw.sum() for table in (results.generators, results.loads))
    expected = generated.sub(consumed, fill_value=0).reindex(injected.index, fill_value=0)
    assert np.allclose(injected, expected, atol=1e-5)


def test_names_and_positions():
    case = trifase.Case(buses=[{"id": "x", "kv": 20}, {"id": "y", "kv": 20}])
    case.sources.add(id="grid", bus="x", sk_mva=200)
    case.switches.add(id="S", from_="x", to="y")
    case.loads = [{"id": 1, "bus": "x", "p_mw": 1}, {"id": 2, "bus": "y", "p_mw": {"a": 1, "bc": 2}}]
    case.inverters.add(id=1, bus="y", p_kw=500, kva=600)
    model = trifase.Model(case)
    assert model.injections.p_mw.to_dict() == {"load 1": 1, "2.a": 1, "2.bc": 2, "inverter 1": 0.5}
    assert model.index("y", "b") == model.index("x", "b") == 1


def test_a_row_with_no_solution_is_marked(grid18):
    with pytest.warns(trifase.GridWarning, match="1 of the 3 rows"):
        batch = trifase.Model(grid18).solve({"D8": [300, 1e5, 300]})
    assert batch.converged.tolist() == [True, False, True]
    assert np.isnan(batch.voltages_pu[1]).all()
    assert batch.vuf_percent.loc[1].isna().all()
    assert "no solution" in batch.reasons[1]


@pytest.mark.parametrize(
    ("p_mw", "q_mvar", "message"),
    [
        (np.ones((20, 3)), None, "needs a column for each"),
        ({"D88": [1]}, None, "no injection D88"),
        ({"D8": [1, 2], "G2": [1]}, None, "as long as the others"),
        ({"D8": [1, 2]}, {"D8": [1, 2, 3]}, "2 rows"),
        ({"D8": [1, np.nan]}, None, "load D8: p_mw must be a finite number .row 1"),
        ({"D8": [1 + 1j]}, None, "real numbers"),
        ({"D8": pd.Series([1, 2]), "G2": pd.Series([1, 2], [1, 0])}, None, "different labels"),
        (None, {"G2": 5}, "generator G2: its control sets"),
    ],
)
def test_bad_powers_are_refused(grid18, p_mw, q_mvar, message):
    with pytest.raises(trifase.InputError, match=message):
        trifase.Model(grid18).solve(p_mw, q_mvar)


def test_another_thread_runs_during_a_batch(grid18):
    native = trifase.Model(grid18)._native
    columns = trifase.Model(grid18).injections
    p_mw, q_mvar = (np.tile(columns[key], 20_000) for key in ("p_mw", "q_mvar"))
    native.solve(p_mw[: len(columns)], q_mvar[: len(columns)])
    events = []
    thread = threading.Thread(target=lambda: (native.solve(p_mw, q_mvar), events.append("solved")))
    interval = sys.getswitchinterval()
    # Now a thread keeps the GIL until it gives it up.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        events.append("ran")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["ran", "solved"]
