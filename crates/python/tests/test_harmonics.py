"""Scans and harmonics, against closed forms."""

import itertools
import pickle

import numpy as np
import pytest

import trifase


def tank(capacitor_mvar: float = 5) -> trifase.Case:
    """A source of j2·h Ω with 1 % of the fifth, a capacitor, and a load of 200 Ω."""
    case = trifase.Case(buses=[{"id": 1, "kv": 20}], spectra={"grid": [{"order": 5, "percent": 1}]})
    case.sources.add(id="S", bus=1, z1_ohm=[0, 2], spectrum="grid")
    case.shunts.add(id="C", bus=1, capacitor_mvar=capacitor_mvar)
    case.loads.add(id="D", bus=1, p_mw=2)
    return case


def test_a_scan_has_the_impedances_and_the_resonance_of_its_circuit() -> None:
    h = np.arange(2, 12, 0.5)
    found = trifase.scan(tank(), 1, orders=h, to=1, against=tank(0))
    before = 1 / (1 / (2j * h) + 1 / 200)
    after = 1 / (1 / before + 1j * h / 80)
    np.testing.assert_allclose(found.rows.z1_ohm, after)
    np.testing.assert_allclose(found.z_sequence_ohm[:, 1, 1], after)
    np.testing.assert_allclose(found.rows.amplification, abs(after / before))
    np.testing.assert_allclose(found.transfers["1"], found.z_ohm)
    assert found.resonances.query("sequence == 'positive'").order.item() == pytest.approx(40**0.5)
    assert found.envelope.empty and "scan-amplification" in found.charts
    assert pickle.loads(pickle.dumps(found)).rows.equals(found.rows)


def test_a_scan_takes_outages() -> None:
    found = trifase.scan(trifase.example("link-cable"), "town", hz=range(100, 900, 25), outages="all")
    assert list(found.outages.index) == ["line north", "line south"]
    assert set(found.peaks.outage) == set(found.outages.index)


@pytest.mark.parametrize("orders", ["1:50", [], 0, itertools.repeat(5)])
def test_bad_orders_are_refused(orders: list[float]) -> None:
    with pytest.raises(trifase.InputError, match="order"):
        trifase.scan(tank(), 1, orders=orders)


def test_harmonics_have_the_gain_of_the_divider_and_are_judged() -> None:
    found = trifase.harmonics(tank(), limits="ieee-519")
    gain = abs(1 / (1 + 10j * (1 / 200 + 5j / 80)))
    assert found.nodes.v_kv.loc[5, "1", "a"] == pytest.approx(0.01 * gain * 20 / 3**0.5)
    assert found.levels.limit_percent.loc["1", 5] == 3
    assert found.distortion.thd_percent["1"] == pytest.approx(found.thd.thd_percent.max())
    assert found.complies and list(found.contributors.id) == ["S"] and set(found.currents.order) == {1, 5}


def test_a_line_has_its_standing_wave() -> None:
    case = trifase.example("link-cable")
    line, nodes = trifase.line(case, "south", order=7), trifase.harmonics(case).nodes
    assert line.towers.v_v.loc[0, "a"] == pytest.approx(1e3 * nodes.v_kv.loc[7, "grid", "a"])
    assert "at order 7" in line.charts["line-phase-voltages"]
