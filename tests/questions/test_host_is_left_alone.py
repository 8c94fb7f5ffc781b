"""A question leaves the caller's process as it was. In a notebook, nothing else is ours to do."""

import subprocess
import sys

from engine_support import protocol_file

READS = """
import os, sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("lib")))
TEXT, HOME = Path(__file__).read_text(), os.environ.get("HOME")
"""
BODY = """
def update(self, node, state, heard):
    import far, random
    random.seed(far.SEED)
    return State(done=bool(os.getenv("PATH") and Path(far.__file__).read_text() and random.random() < 1))
"""
PROGRAM = """
import builtins, cProfile, gc, io, logging, os, random, signal, sys, threading, warnings
import numpy, scipy.sparse  # which add filters for warnings of their own

def host():
    return dict(
        path=list(sys.path), finders=list(sys.meta_path), environ=(type(os.environ), dict(os.environ)),
        gc=(gc.isenabled(), gc.get_threshold(), gc.get_freeze_count(), list(gc.callbacks)),
        signals=[signal.getsignal(it) for it in signal.valid_signals()],
        blocked=signal.pthread_sigmask(signal.SIG_BLOCK, ()),
        hooks=(sys.getprofile(), sys.gettrace(), sys.excepthook, sys.stdout, sys.stderr, io.open),
        limits=(sys.getrecursionlimit(), sys.getswitchinterval(), sys.get_int_max_str_digits()),
        builtins=dict(vars(builtins)), random=random.getstate(), errors=numpy.geterr(), folder=os.getcwd(),
        warnings=(list(warnings.filters), warnings.showwarning), logging=list(logging.root.handlers),
        modules=[it for it in sys.modules if it == "far" or it.startswith("smtcheck_protocol")],
    )

added = []
sys.addaudithook(lambda event, arguments: event == "sys.addaudithook" and added.append(event))
before = host()
import smtcheck
options = smtcheck.Options(protocol=sys.argv[1], channels=1)
result = smtcheck.check("1-2", options)
assert result.verdict == "always" and smtcheck.replay(result.to_json(), protocol=sys.argv[1]).valid
assert smtcheck.probability("1-2", options).almost_surely
assert smtcheck.simulate("1-2", options, runs=2).slots == (0, 0)
assert len(list(smtcheck.sweep(2, options, jobs=1))) == 2
after = host()
print(added, [name for name in before if before[name] != after[name]])
with cProfile.Profile() as profile:
    smtcheck.witness("1-2", options)
    assert sys.getprofile() is profile or sys.version_info >= (3, 12)
"""


def test_nothing_stays_installed_or_changed(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "far.py").write_text("SEED = 1")
    command = [sys.executable, "-c", PROGRAM, protocol_file(tmp_path, BODY, READS)]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ran.stdout, ran.returncode) == ("[] []\n", 0), ran.stderr
