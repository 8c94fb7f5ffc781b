"""Sweeps on a Dask cluster that each test starts on this machine."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack

import pytest
from sweep_support import HANG, is_gone, running, saved_lines, troubled_protocol, wait_until

from smtcheck.model.topology_classes import topology_classes

distributed = pytest.importorskip("distributed")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
OTHER_VERSION = {
    "distributed": ("sitecustomize.py", "import distributed; distributed.__version__ = '2001.2.3'"),
    "smtcheck": ("smtcheck-2001.2.3.dist-info/METADATA", "Name: smtcheck\nVersion: 2001.2.3\n"),
}


class Cluster:
    def __init__(self, folder, stack, other=None):
        self.folder, self._stack, contact = folder, stack, folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", contact, other=other)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def worker(self, other=None):
        return self._dask("worker", self.address, "--nthreads", 1, "--no-nanny", other=other)

    def sweep(self, *arguments, **keywords):
        command = ("smtcheck", "sweep", "--nodes", 3, "--scheduler", self.address, *arguments)
        return self._stack.enter_context(running(*command, **keywords))

    def _dask(self, *arguments, other):
        """`other` names a package that seems to have another version there."""
        if other:
            file = self.folder / "site" / OTHER_VERSION[other][0]
            file.parent.mkdir(parents=True)
            file.write_text(OTHER_VERSION[other][1])
        path = os.pathsep.join([*[str(self.folder / "site")] * bool(other), *sys.path])
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}
        return self._stack.enter_context(
            running("dask", *arguments, *LOCAL, env=os.environ | {"PYTHONPATH": path}, **quiet)
        )


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def only_complaint(sweep):
    _, complaints = sweep.communicate(timeout=90)
    assert (sweep.returncode, complaints.count("\n")) == (2, 1), complaints
    return complaints


def test_a_sweep_survives_the_loss_of_a_worker(tmp_path, stack):
    client = tmp_path / "client"
    client.mkdir()
    protocol, flag = troubled_protocol(tmp_path, f"open(FLAG + '.pid', 'w').write(str(os.getppid())); {HANG}")
    protocol = protocol.rename(client / protocol.name)
    cluster, output, pid = Cluster(tmp_path, stack), tmp_path / "out.jsonl", tmp_path / "flag.pid"
    workers = [cluster.worker(), cluster.worker()]
    # The protocol's path is relative, so it means nothing where the workers are.
    sweep = cluster.sweep("--protocol", protocol.name, "--output", output, "--json", cwd=client)

    wait_until(lambda: sweep.poll() is not None or (pid.exists() and pid.read_text()))
    (victim,) = (it for it in workers if it.pid == int(pid.read_text()))
    solvers = victim.children()
    flag.unlink()
    victim.kill()
    printed, complaints = sweep.communicate(timeout=90)
    solvers += [child for it in workers if it is not victim for child in it.children()]
    wait_until(lambda: all(map(is_gone, solvers)))
    assert (sweep.returncode, complaints) == (1, "")
    expected = [
        (str(it), "always" if str(it).startswith("1=2,1=3") else "never") for it, _ in topology_classes(3)
    ]
    assert [(it["topology"], it["verdict"]) for it in map(json.loads, printed.splitlines())] == expected
    assert len(saved_lines(output)) == 13


@pytest.mark.slow
def test_a_lost_scheduler_is_one_message_and_the_answers_are_kept(tmp_path, stack):
    (protocol, _), output = troubled_protocol(tmp_path, HANG), tmp_path / "out.jsonl"
    cluster = Cluster(tmp_path, stack)
    cluster.worker()
    sweep = cluster.sweep("--protocol", protocol, "--output", output)
    wait_until(lambda: output.exists() and b"\n" in output.read_bytes())
    cluster.scheduler.kill()
    assert "lost the Dask scheduler" in only_complaint(sweep)
    assert saved_lines(output)


def test_a_scheduler_with_another_dask_is_one_message(tmp_path, stack):
    complaint = only_complaint(Cluster(tmp_path, stack, other="distributed").sweep())
    assert all(
        part in complaint for part in ("the scheduler", "distributed 2001.2.3", distributed.__version__)
    )


@pytest.mark.slow
def test_a_worker_with_another_smtcheck_is_one_message(tmp_path, stack):
    cluster = Cluster(tmp_path, stack)
    sweep = cluster.sweep()
    cluster.worker(other="smtcheck")
    assert re.search(r"the worker at .* has smtcheck 2001\.2\.3", only_complaint(sweep))
