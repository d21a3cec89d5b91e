"""The connection study and the headroom."""

import pickle
from pathlib import Path

import pytest

import trifase

pytestmark = pytest.mark.filterwarnings("ignore::trifase.GridWarning")


def test_a_load_is_judged_on_each_pair_and_in_each_outage(tmp_path: Path) -> None:
    case = trifase.example("grid18")
    study = trifase.connect(case, bus=16, mva=60, outages="all", path=tmp_path / "study.html")
    study = pickle.loads(pickle.dumps(study))
    assert list(study.rows.vuf_percent.round(2)) == [0.64, 2.62, 3.33]
    assert study.best_between == "ab" and len(study.outages) == 3 * len(study.to_dict()["rows"][0]["outages"])
    assert (tmp_path / "study.html").read_text(encoding="utf-8") == study.html
    with pytest.raises(trifase.InputError, match="one applicant"):
        trifase.connect(case, bus=16)


def test_a_project_and_an_edited_case_are_the_same_applicant(tmp_path: Path) -> None:
    case, project = trifase.example("grid18"), tmp_path / "railway.yaml"
    project.write_text("railways: [{id: R, bus: 16, connection: v, mva: 40, arms: [{p_mw: 30}, {p_mw: 10}]}]")
    edited = case.copy()
    edited.railways.add(id="R", bus=16, connection="v", mva=40, arms=[{"p_mw": 30}, {"p_mw": 10}])
    one, other = (trifase.connect(case, it, between="ca", balancer="steinmetz") for it in (project, edited))
    assert one.rows.equals(other.rows) and list(one.legs.leg) == ["ab", "bc", "ca"]
    assert one.improved is not None
    solved = trifase.solve(one.improved).buses.vuf_percent["16"]
    assert solved == pytest.approx(one.rows["balancer.proof.vuf_percent"].item())


def test_the_headroom_has_its_diagram() -> None:
    study = trifase.study("headroom", trifase.example("grid18"), outages="all")
    assert (study.rows["outages.headroom_mva"] <= study.rows.headroom_mva).all()
    assert set(study.charts) == {"headroom"} and study.html
