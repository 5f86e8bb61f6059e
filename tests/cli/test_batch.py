import csv
import json
import signal
import subprocess
import sys

import psutil
import pytest

import rgservice
from tests.service.rig import ENDLESS, ROOT, SIR, alive, computing, eventually, free_port

MODEL = (ROOT / "examples/sir-model.txt").read_text()
DECAY = "x' = -a*x\ny = b*x"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "sir.txt").write_bytes(MODEL.encode("utf-16"))
    (tmp_path / "more/decay.txt").write_text(DECAY)
    (tmp_path / "=broken.txt").write_text("x' = = 1")
    (tmp_path / "notes.md").write_text("not a model")
    return tmp_path


def record(folder, name):
    return json.loads((folder / "results" / f"{name}.json").read_text())


def check_results(run, folder):
    assert run.returncode == 2 and run.stdout.startswith("2 done, 0 incomplete, 1 failed"), run.stderr
    assert "[3/3]" in run.stderr
    assert record(folder, "sir.txt")["result"]["verdicts"] == rgservice.identify(MODEL).verdicts
    assert record(folder, "=broken.txt")["error"].startswith("line 1")
    rows = list(csv.reader((folder / "results/summary.csv").read_text("utf-8-sig").splitlines()))
    assert ["more/decay.txt", "done", "a", "globally"] in rows
    assert rows[1][:2] == ["'=broken.txt", "failed"]


def start(folder, *options):
    command = [sys.executable, "-m", "rgservice", "batch", folder, "--command", "decompose", *options]
    return psutil.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL))


def test_on_this_machine_and_again_only_for_what_changed(cli, folder):
    check_results(cli("batch", folder), folder)
    (folder / "=broken.txt").write_text(DECAY)
    again = cli("batch", folder, "--json")
    assert again.returncode == 0 and json.loads(again.stdout)["done"] == 3
    assert "2 of 3 results are kept" in again.stderr and "sir.txt" not in again.stderr


def test_on_a_server(cli, folder, on_server):
    check_results(cli("batch", folder, *on_server), folder)


def test_an_absent_server_is_not_blamed_on_the_files(cli, folder):
    run = cli("batch", folder, "--server", f"127.0.0.1:{free_port()}", "--timeout", 1)
    assert run.returncode == 1 and "unavailable" in run.stderr
    assert not list(folder.rglob("*.json"))


def test_other_files_are_never_overwritten(cli, folder):
    (folder / "sir.txt.json").write_text('{"mine": true}')
    assert cli("batch", folder, "--results", folder).returncode == 2
    assert (folder / "sir.txt.json").read_text() == '{"mine": true}'


def test_it_resumes_after_being_killed(cli, tmp_path):
    (tmp_path / "a.txt").write_text(SIR)
    (tmp_path / "b.txt").write_text(ENDLESS)
    with start(tmp_path, "--jobs", "1") as batch:
        eventually((tmp_path / "results/a.txt.json").exists)
        eventually(lambda: computing(batch.children(recursive=True)))
        family = batch.children(recursive=True)
        batch.kill()
    eventually(lambda: not alive(family))
    for timeout, kept in ((0.3, 1), (0.3, 2), (0.4, 1)):  # A time-out is tried again only with another limit.
        run = cli("batch", tmp_path, "--command", "decompose", "--timeout", timeout)
        assert run.returncode == 3 and f"{kept} of 2 results are kept" in run.stderr
    assert len(record(tmp_path, "a.txt")["result"]["chains"]) == 2
    assert record(tmp_path, "b.txt")["reason"] == "TIME_LIMIT"


def test_on_a_dask_cluster_which_ctrl_c_frees(cli, folder, tmp_path_factory):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        check_results(cli("batch", folder, "--dask", cluster.scheduler_address), folder)
        (endless := tmp_path_factory.mktemp("endless")).joinpath("a.txt").write_text(ENDLESS)
        worker = psutil.Process(cluster.workers[0].pid)
        with start(endless, "--dask", cluster.scheduler_address) as batch:
            eventually(lambda: computing(worker.children(recursive=True)))
            jobs = worker.children(recursive=True)
            batch.send_signal(signal.SIGINT)
            assert batch.wait(60) == 130
        eventually(lambda: not alive(jobs))


def test_a_time_out_on_a_server_is_tried_again_since_it_may_have_been_spent_in_the_queue(cli, tmp_path, on_server):
    (tmp_path / "a.txt").write_text(ENDLESS)
    for _ in range(2):
        run = cli("batch", tmp_path, "--command", "decompose", "--timeout", 0.3, *on_server)
        assert run.returncode == 3 and "kept" not in run.stderr


def test_a_missing_extra_is_not_the_models_fault(cli, tmp_path, tmp_path_factory, monkeypatch):
    (tmp_path / "a.xml").write_text(
        """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
        <listOfParameters><parameter id="x" constant="false"/></listOfParameters><listOfRules><rateRule variable="x">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>x</ci></math></rateRule></listOfRules></model></sbml>"""
    )
    (hiding := tmp_path_factory.mktemp("hiding")).joinpath("libsbml.py").write_text("raise ImportError")
    with monkeypatch.context() as without:
        without.setenv("PYTHONPATH", str(hiding))
        assert cli("batch", tmp_path).returncode == 1 and record(tmp_path, "a.xml")["reason"] == "UNSUPPORTED"
    assert cli("batch", tmp_path).returncode == 0
