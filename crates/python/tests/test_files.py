"""The calls that write files replace no input, and nothing that is read-only."""

import errno
import os
from pathlib import Path

import pytest

import trifase

pytestmark = pytest.mark.filterwarnings("ignore::trifase.GridWarning")

LOADS = "New Load.x bus1=b kv=11 kw=30"


@pytest.fixture
def script():
    Path("master.dss").write_text("New Circuit.c basekv=11\nNew Line.l sourcebus b\nRedirect loads.dss")
    Path("loads.dss").write_text(LOADS)
    Path("soil.yaml").write_text("trifase: 1\nsoil_ohm_m: 50")
    return trifase.load("master.dss", assets="soil.yaml")


@pytest.mark.parametrize("name", ["master.dss", "loads.dss", "soil.yaml"])
def test_no_file_that_was_read_is_replaced(script, name, monkeypatch):
    edited, path = script.copy(), Path(name).absolute()
    edited.name = "another"
    before = path.read_bytes()
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    for write in [
        script.save,
        edited.save,
        trifase.report(edited).save,
        lambda to: trifase.report(script, to),
    ]:
        with pytest.raises(trifase.InputError, match="is an input"):
            write(path)
    assert path.read_bytes() == before


def test_a_case_is_saved_over_its_own_file_and_its_report_is_not(grid18):
    grid18.save("case.yaml")
    case = trifase.load("case.yaml")
    case.name = "edited"
    case.save("case.yaml")
    with pytest.raises(trifase.InputError, match="is an input"):
        trifase.report(case, "case.yaml")
    assert trifase.load("case.yaml").name == "edited"


def test_an_improved_case_keeps_the_inputs_of_its_study(grid18):
    grid18.save("case.yaml")
    Path("soil.yaml").write_text("trifase: 1\nsoil_ohm_m: 50")
    improved = trifase.study("mitigate", trifase.load("case.yaml", assets="soil.yaml"), changes=1).improved
    with pytest.raises(trifase.InputError, match="is an input"):
        improved.save("soil.yaml")


def test_a_read_only_file_is_not_replaced(script):
    Path("kept.yaml").write_text("earlier")
    Path("kept.yaml").chmod(0o444)
    with pytest.raises(trifase.InputError, match="read-only"):
        script.save("kept.yaml")
    with pytest.raises(PermissionError, match="read-only"):
        trifase.report(script).save("kept.yaml")
    assert Path("kept.yaml").read_text() == "earlier"


def test_the_path_of_a_report_is_tested_before_the_case_is_solved():
    unsound = trifase.Case(buses=[{"id": "a", "kv": -1}])
    with pytest.raises(FileNotFoundError) as raised:
        trifase.report(unsound, "absent/report.html")
    assert (raised.value.errno, raised.value.filename) == (errno.ENOENT, "absent/report.html")
