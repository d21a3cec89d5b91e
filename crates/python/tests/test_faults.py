"""Short circuits, and the study of ground wires."""

import csv
import pickle
from pathlib import Path

import pytest

import trifase

REFERENCE = Path(__file__).parents[3] / "tests" / "reference" / "faults"
SPANS = REFERENCE / "spans" / "case.yaml"

pytestmark = pytest.mark.filterwarnings("ignore::trifase.GridWarning")


def test_one_tower_and_the_sweep_have_the_currents_of_the_reference():
    with (REFERENCE / "spans" / "sweep.csv").open() as file:
        expected = [float(row["value"]) / 1e3 for row in csv.DictReader(file) if row["quantity"] == "fault_a"]
    sweep = trifase.fault(SPANS, line="L", every_tower=True)
    assert list(sweep.rows.ik_ka) == pytest.approx(expected, rel=1e-6)
    one = pickle.loads(pickle.dumps(trifase.fault(SPANS, line="L", tower=30, duration_s=0.1)))
    assert one.fault["ik_ka"] == pytest.approx(expected[29], rel=1e-6)
    assert one.towers.v_v[30, "earthing"].item() == pytest.approx(sweep.rows.earthing_v[30])
    assert not one.complies and set(one.charts) == {"fault-rise", "fault-wires"}
    assert one.branch_ends.residual_a.max() > 1e4


def test_the_standard_gives_a_row_for_each_bus():
    rows = trifase.fault(
        REFERENCE / "iec60909-4" / "case.yaml", every_bus=True, iec60909=True, kind="abc"
    ).rows
    assert (rows.ik_ka["1"], rows.ip_ka["1"]) == pytest.approx((40.6447, 100.5677), abs=2e-4)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({}, "name one place"),
        ({"line": "L", "tower": -1}, "whole number"),
        ({"bus": "west", "kind": "x"}, "no kind of fault"),
        ({"bus": "west", "circuit": 1}, "circuit has no meaning"),
        ({"bus": "west", "iec60909": True, "q_limits": True}, "q_limits has no meaning"),
    ],
)
def test_what_cannot_be_is_refused(settings, reason):
    with pytest.raises(trifase.InputError, match=reason):
        trifase.fault(SPANS, **settings)


def test_the_earthing_study_prices_each_option_and_gives_the_case_that_it_recommends():
    study = trifase.study("earthing", SPANS, price=80)
    options = study.options.query("id == 'L'").set_index("option")
    assert list(options.cost_per_year) == pytest.approx(list(80 * options.mwh_per_year))
    assert study.improved.lines["L"].ground_wires == study.rows.recommended[0] == "sectionalised"
