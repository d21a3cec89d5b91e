"""Building, editing, saving and pickling a case."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import trifase


def test_a_case_built_here_obeys_ohms_law():
    case = trifase.Case(buses=[{"id": 1, "kv": 20}, {"id": 2, "kv": np.float32(20)}])
    case.generators.add(id="G", bus=np.int64(1), control="slack", mva=100)
    case.branches.add(id="B", from_=1, to=2, r_pu=0.1, x_pu=0.2)
    case.loads.add(id="D", bus=2, p_mw=50, law="impedance")
    current = 1 / (0.1 + 0.2j + 2)
    results = trifase.solve(case)
    assert results.losses_mw == pytest.approx(100 * 0.1 * abs(current) ** 2)
    assert results.buses.loc["2", "v1_pu"] == pytest.approx(2 * abs(current))


@pytest.mark.parametrize("name", ["grid18-equivalent", "corridor", "gil", "ieee13", "four-wire-15", "pv20"])
def test_a_case_survives_pickle_and_a_file(name):
    case = trifase.example(name)
    case.save("case.yaml")
    for again in pickle.loads(pickle.dumps(case)), trifase.load("case.yaml"), copy.deepcopy(case):
        assert again == case
        assert trifase.solve(again).buses.equals(trifase.solve(case).buses)


def test_every_way_to_edit_reaches_the_solve(grid18):
    before = trifase.solve(grid18).loads.p1_mw["D8"]
    edited = [grid18.copy() for _ in range(4)]
    edited[0].loads["D8"].p_mw += 10
    next(load for load in edited[1]["loads"] if load["id"] == "D8")["p_mw"] += 10
    table = edited[2].loads.to_frame()
    table.loc["D8", "p_mw"] += 10
    edited[2].loads = table.astype({"bus": float})
    edited[3].loads["D8"] = edited[0].loads["D8"]
    for case in edited:
        assert trifase.solve(case).loads.p1_mw["D8"] == pytest.approx(before + 10)
    assert trifase.solve(grid18).loads.p1_mw["D8"] == before


def test_elements_are_found_by_id_and_never_by_position(grid18):
    assert grid18.buses[8].id == "8"
    del grid18["buses"][0]
    assert grid18.buses[8].id == "8"
    del grid18.buses[8]
    assert 8 not in grid18.buses
    with pytest.raises(KeyError, match="no id 0"):
        grid18.buses[0]


def test_text_stays_as_it_is(grid18):
    grid18.name = 'Süd "1" \\ \u2028 \x85 # 🔌'
    grid18.loads["D8"].id = "007"
    results = trifase.solve(grid18)
    assert results.name == grid18.name
    assert "007" in results.loads.index


def test_profiles_come_from_a_table(grid18):
    with pytest.raises(trifase.InputError, match="equal steps"):
        grid18.profiles = pd.DataFrame({"day": 1}, pd.to_datetime(["2026-06-21", "2026-06-22", "2026-06-24"]))
    grid18.profiles = pd.DataFrame(
        {"day": [1.0, 0.5]}, pd.date_range("2026-06-21 06:00", periods=2, freq="15min")
    )
    grid18.loads["D8"].profile = "day"
    steps = trifase.series(grid18).steps
    assert steps.time[2] == pd.Timestamp("2026-06-21 06:15")
    assert steps.load_kw[1] - steps.load_kw[2] == pytest.approx(500 * grid18.loads["D8"].p_mw, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("p_mv", 3, "load D8: unknown key `p_mv`; did you mean `p_mw`?"),
        ("q_mvar", float("nan"), "load D8: q_mvar"),
        ("bus", "nowhere", "load D8: there is no bus nowhere"),
    ],
)
def test_a_bad_edit_is_refused_by_element(grid18, key, value, message):
    setattr(grid18.loads["D8"], key, value)
    with pytest.raises(trifase.InputError) as refusal:
        trifase.solve(grid18)
    assert str(refusal.value).startswith(message)
    assert refusal.value.problems[0].line is None
