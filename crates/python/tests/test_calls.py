"""The functions, against the installed command and the references."""

import hashlib
import json
import multiprocessing
import pickle
import signal
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import trifase


def command(*arguments):
    program = Path(sysconfig.get_path("scripts"), "trifase")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("name", "call", "arguments"),
    [
        ("grid18", lambda path: trifase.solve(path, method="newton"), "solve case.yaml --method newton"),
        ("corridor", lambda path: trifase.line(path, "380kv-flat"), "line case.yaml 380kv-flat"),
        ("pv20", lambda path: trifase.series(path, control="on-off"), "series case.yaml --control on-off"),
        ("grid18", lambda path: trifase.study("sources", path, buses=9), "study sources case.yaml --bus 9"),
        ("valley", lambda path: trifase.line(path, "L9-7-1"), "line case.yaml L9-7-1"),
        ("valley", lambda path: trifase.compare_cases(path, path), "compare case.yaml case.yaml"),
        ("valley", lambda path: trifase.study("induction", path), "study induction case.yaml"),
        (
            "valley",
            lambda path: trifase.study("open-pole", path, lines="L2-8-1", poles="ab"),
            "study open-pole case.yaml --line L2-8-1 --poles ab",
        ),
        ("grid18", lambda path: trifase.check(path, q_limits=True), "check case.yaml --q-limits"),
    ],
)
def test_a_function_gives_what_the_command_prints(name, call, arguments):
    assert command("example", name, "-o", "case.yaml").returncode == 0
    results = pickle.loads(pickle.dumps(call(Path("case.yaml"))))
    printed = json.loads(command(*arguments.split(), "--format", "json").stdout)
    assert results.to_dict() | {"timing_ms": None} == printed | {"timing_ms": None}
    # Every attribute that is declared exists in the JSON.
    for attribute in dir(type(results)):
        assert attribute.startswith("_") or hasattr(results, attribute)


def test_a_project_is_laid_over_a_case():
    trifase.example("valley").save("case.yaml")
    Path("mill.yaml").write_text("loads: [{id: mill, bus: 9, p_mw: 40}]")
    both = trifase.compare_cases("case.yaml", trifase.load("case.yaml", projects="mill.yaml"))
    assert both.v1_pu.change.idxmin() == "9"


def test_check_lists_errors_and_raises_none(grid18):
    Path("case.yaml").write_text("trifase: 1\nbuses: [{id: 1, volts: 3}]")
    assert trifase.check("case.yaml").faults.line.tolist() == [2]
    grid18.loads["D8"].bus = "nowhere"
    checked = trifase.check(grid18)
    assert not checked.valid
    assert checked.faults.element.tolist() == ["load D8"]
    assert checked.faults.line.isna().all()


def test_compare_finds_a_voltage_that_differs(grid18):
    table = trifase.solve(grid18).buses[["v1_pu"]].rename(columns={"v1_pu": "odd"})
    table.loc["8", "odd"] += 0.01
    table.to_csv("theirs.csv")
    comparison = trifase.compare(grid18, "theirs.csv", columns={"bus": 1, "v1_pu": "odd"})
    assert comparison.max_difference_pu == pytest.approx(0.01)
    assert comparison.differences.bus[0] == "8"


def test_an_operators_model_is_compared_with_its_own_results_and_written_again(root):
    case = trifase.load(root / "tests/samples/cgmes")
    comparison = trifase.compare(case, tolerance_pu=1e-6)
    assert comparison.within_tolerance
    assert set(comparison.deviations.quantity) == {"p_mw", "q_mvar", "losses_mw"}
    with pytest.warns(Warning, match="fixed as solved|sequence loads|earthed shunts"):
        case.save("grid.dgs")
    assert "Town" in set(trifase.solve("grid.dgs").buses.name)


def test_assets_writes_the_table_of_the_command_and_replaces_none(grid18):
    grid18.save("case.yaml")
    trifase.assets("case.yaml", "ours.csv")
    assert command("assets", "case.yaml", "-o", "theirs.csv").returncode == 0
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()
    with pytest.raises(trifase.InputError, match="exists"):
        trifase.assets(grid18, "ours.csv")


def test_whatever_is_judged_has_a_verdict(with_hours):
    case = with_hours("grid18", 2)
    for results in (
        trifase.solve(case),
        trifase.series(case),
        trifase.study("outages", case),
        trifase.report(case),
    ):
        assert results.complies is False
        assert "vuf" in set(results.violations.quantity)
    case.limits.preset = "none"
    rows = trifase.Model(case).judge({"D8": [case.loads["D8"].p_mw, 1200]})
    assert rows.complies.tolist() == [True, False]


def test_the_tables_of_a_solve_balance(grid18):
    results = trifase.solve(grid18)
    assert results.generators.p_mw.sum() - results.loads.p_mw.sum() == pytest.approx(results.losses_mw)
    assert np.allclose(results.branch_ends.p_mw.groupby("id", sort=False).sum(), results.branches.losses_mw)
    assert results.nodes.v_pu["8", "b"] == results.buses.loc["8", "nodes.b.v_pu"]
    assert results.shunts.empty
    assert f"{results.losses_mw:.3f}" in str(results)


def test_an_empty_table_has_the_main_columns_of_a_full_one(grid18):
    bare = trifase.Case(buses=[{"id": 1, "kv": 20}], sources=[{"id": "grid", "bus": 1, "sk_mva": 100}])
    empty, full = trifase.solve(bare), trifase.solve(grid18)
    for name in "generators", "branches", "branch_ends", "loads", "violations":
        assert getattr(empty, name).empty
        assert set() < set(getattr(empty, name)) <= set(getattr(full, name))
    assert empty.shunts.q_mvar.sum() == 0


def test_a_line_has_complex_matrices_and_towers(grid18):
    line = trifase.line(grid18, "L7-8")
    assert line.z_ohm_per_km.shape == (len(line.conductors),) * 2
    phases = line.z_ohm_per_km[:3, :3]
    assert line.sequence.z0_open_ohm_per_km[1] == pytest.approx(phases.sum() / 3)
    assert line.towers.km.max() == pytest.approx(line.length_km)
    assert trifase.line("380kv-flat").towers.empty


def test_mitigation_gives_the_improved_case(grid18):
    study = trifase.study("mitigate", grid18, changes=1, remedy="transposition")
    worst = trifase.solve(study.improved).buses.vuf_percent.max()
    assert worst == pytest.approx(study.rows.worst_vuf_percent.iloc[-1])
    assert worst < study.base["worst_vuf_percent"]


def test_the_report_takes_outages_and_names_its_files():
    trifase.example("grid18").save("grid.yaml")
    Path("groups.csv").write_text("group,element,id\nspur,line,L8-15\n")
    html = trifase.report("grid.yaml", outages="groups.csv").html
    assert "groups of outages: 1" in html and "group spur" in html
    for name in ["grid.yaml", "groups.csv"]:
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in html
    assert "changed in a program" not in html
    case = trifase.load("grid.yaml")
    case["name"] = "edited"
    assert "changed in a program" in trifase.report(case, outages="groups.csv").html
    with pytest.raises(trifase.InputError, match="names no outages"):
        trifase.report(case, outages="case")


def test_the_report_is_that_of_the_command(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    trifase.example("gil").save("gil.yaml")
    report = trifase.report("gil.yaml", "ours.html")
    assert (
        command("report", "gil.yaml", "-o", "theirs.html", "--strict").returncode == 3 - 3 * report.complies
    )
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    with pytest.raises(trifase.InputError, match="is an input"):
        trifase.report("gil.yaml", "./gil.yaml")


def test_errors_have_the_messages_of_the_command(grid18):
    Path("bad.yaml").write_text("trifase: 1\nbuses:\n  - {id: a, kv: -1}\n")
    for load in grid18.loads:
        load.p_mw *= 20
    grid18.save("heavy.yaml")
    errors = []
    for path, kind, status in ("bad.yaml", trifase.InputError, 2), ("heavy.yaml", trifase.NoSolutionError, 1):
        with pytest.raises(kind) as raised:
            trifase.solve(trifase.load(path), q_limits=False)
        errors.append(pickle.loads(pickle.dumps(raised.value)))
        run = command("solve", path)
        assert run.returncode == status
        assert run.stderr.endswith(f"error: {errors[-1]}\n")
    assert errors[0].problems[0][1:4] == ("bus a", "bad.yaml", 3)
    assert errors[1].details["solvable_load_percent"] < 100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda case: trifase.solve(case, tolerance=1), "did you mean `tolerance_kva`"),
        (lambda case: trifase.solve(case, tolerance_kva=-1), "tolerance_kva must be above 0"),
        (lambda case: trifase.solve("missing.yaml"), "missing.yaml: cannot be read"),
        (lambda case: trifase.study("outage", case), "expected one of lengths"),
        (lambda case: trifase.study("outages", case, mva=3), "mva has no meaning in the outages study"),
        (lambda case: trifase.study("earthing", case, hours=-1), "hours must be a number above 0"),
        (lambda case: trifase.series(case), "no profiles"),
    ],
)
def test_bad_settings_are_refused(grid18, call, message):
    with pytest.raises(trifase.InputError, match=message):
        call(grid18)


def test_warnings_of_the_command_are_warnings(grid18):
    grid18.buses.add(id="alone", kv=380)
    with pytest.warns(trifase.GridWarning, match="dead.*alone") as caught:
        trifase.solve(grid18)
    assert caught[0].filename == __file__


def test_a_sequence_file_that_is_not_read_is_a_warning():
    buses = "1, 'A', 110, 3\n0\n0\n0\n1, '1', 0, 0, 99, -99, 1, 0, 100\n0\nQ\n"
    Path("grid.raw").write_text(f"0, 100, 33, 0, 0, 50\n\n\n{buses}")
    Path("grid.seq").touch()
    with pytest.warns(trifase.GridWarning, match="grid.seq is not read") as caught:
        trifase.load("grid.raw")
    assert caught[0].filename == __file__


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_forked_child_has_threads_of_its_own(grid18):
    ours = trifase.study("outages", grid18)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert executor.submit(trifase.study, "outages", grid18).result().rows.equals(ours.rows)


ENDLESS = """
import trifase
case = trifase.example("grid300")
case.profiles["flat"] = [1] * 300_000
case.loads[case["loads"][0]["id"]].profile = "flat"
try:
    print("started", flush=True)
    trifase.series(case, flat=True)
except KeyboardInterrupt:
    print("interrupted", trifase.solve(trifase.example("grid18")).converged)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_ends_a_long_call_and_leaves_the_package_usable():
    # A shell may have started the tests with the signal ignored.
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{ENDLESS}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", script], **pipes) as child:
        try:
            assert child.stdout.readline() == "started\n"
            time.sleep(2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "interrupted True\n"
        finally:
            child.kill()
