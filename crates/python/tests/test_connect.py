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


def test_profiles_outages_and_the_allocation_reach_the_study(tmp_path: Path) -> None:
    case, profiles, outages = trifase.example("valley"), tmp_path / "day.csv", tmp_path / "outages.csv"
    applicant = case.copy()
    applicant.railways.add(id="R", bus=7, connection="single", mva=60, arms=[{"p_mw": 40, "profile": "east"}])
    profiles.write_text("hour,east\n0,0.25\n1,0.5\n")
    outages.write_text("group,id\npass,L1-7-1\n")
    study = trifase.connect(
        case,
        applicant,
        between=["bc", "ca"],
        profiles=profiles,
        outages=outages,
        balancer="statcom",
        floor_percent=0.4,
    )
    half = trifase.connect(case, bus=7, mva=20, between="bc, ca")
    assert list(study.rows.emission_percent) == pytest.approx(list(half.rows.emission_percent), rel=0.02)
    assert study.allocation["limit_percent"] == 0.4 and study.complies and not half.complies
    assert study.weakest is not None and study.weakest["sk_mva"] < study.sk_mva
    assert (study.outages.margin_percent < 0).all() and (study.balanced_outages.margin_percent >= 0).all()
    assert set(study.machines.id) == {"G1-1", "G2-1"} and study.legs.empty


def test_a_converter_takes_the_negative_sequence_that_it_is_given() -> None:
    def i2_percent(answer: object) -> float:
        case = trifase.example("grid18")
        case.generators.add(
            id="W", bus=16, mva=20, control="pq", p_mw=0, kind="converter", negative_sequence=answer
        )
        return float(trifase.solve(case).generators.i2_percent["W"])

    assert i2_percent("blocked") < 1e-6
    assert i2_percent({"k2": 2}) == pytest.approx(i2_percent({"x2_pu": 0.5}))
    assert 99.9 < i2_percent("balancing") <= 100


def test_the_headroom_has_its_diagram() -> None:
    study = trifase.study("headroom", trifase.example("grid18"), outages="all")
    assert (study.rows["outages.headroom_mva"] <= study.rows.headroom_mva).all()
    assert set(study.charts) == {"headroom"} and study.html
