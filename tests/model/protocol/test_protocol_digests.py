"""A digest changes with all that a protocol reads of the user's, and with nothing else."""

import hashlib
import json
import pickle
import shutil
import sys
from pathlib import Path

import pytest

from smtcheck import InputError
from smtcheck.frontend.loading import LoadedProtocol, files, read_protocol

WIDER = Path(__file__).parents[2] / "fixtures" / "format-1" / "wider"
CLASS = "\nfrom smtcheck.protocol import Protocol\nclass Mine(Protocol):\n    value = VALUE\n"
READ = "int(Path(__file__).with_name('value.txt').read_text())"


def write(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def load(protocol):
    return LoadedProtocol(read_protocol(protocol))


def saved_digest(name):
    return json.loads((WIDER / name).read_text())["protocol_sha256"]


# What the protocol starts with, the file that holds its value, that file's text, and any other files.
READS = {
    "data": (f"from pathlib import Path\nVALUE = {READ}", "value.txt", "{}", {}),
    "numpy": ("import numpy\nVALUE = numpy.loadtxt(__file__[:-7] + 'v.txt')", "v.txt", "{}", {}),
    "beside": ("import os, \\\n  helper as h; VALUE = h.V", "helper.py", "V = {}", {}),
    "package": (
        "from pkg import V as VALUE",
        "pkg/inner.py",
        "V = {}",
        {"pkg/__init__.py": "from .inner import V"},
    ),
    "namespace": ("import pkg.sub.inner\nVALUE = pkg.sub.inner.V", "pkg/sub/inner.py", "V = {}", {}),
    "star": (
        "from pkg import *\nVALUE = inner.V",
        "pkg/inner.py",
        "V = {}",
        {"pkg/__init__.py": "__all__ = ['inner']"},
    ),
    "python path": ("from far import V as VALUE", "on-path/far.py", "V = {}", {}),
    "path set at import": (
        "import sys\nsys.path.insert(0, __file__[:-7] + 'lib')\nfrom far import V as VALUE",
        "lib/far.py",
        "V = {}",
        {},
    ),
    "data of a package": (
        "from pkg import V as VALUE",
        "on-path/pkg/value.txt",
        "{}",
        {"on-path/pkg/__init__.py": f"from pathlib import Path\nV = {READ}"},
    ),
    "import_module": (
        "import importlib\nVALUE = importlib.import_module('he' + 'lper').V",
        "helper.py",
        "V = {}",
        {},
    ),
    "runpy": ("import runpy\nVALUE = runpy.run_path(__file__[:-7] + 'v.py')['V']", "v.py", "V = {}", {}),
}


@pytest.mark.parametrize("kind", READS)
def test_a_digest_follows_what_is_read_but_not_where_it_is(kind, tmp_path, monkeypatch):
    start, name, text, others = READS[kind]
    python_path, digests = sys.path, []
    for folder, value in (("here", 1), ("here", 1), ("here", 2), ("there", 2)):
        write(tmp_path / folder, {"mine.py": start + CLASS, name: text.format(value)} | others)
        monkeypatch.setattr(sys, "path", [str(tmp_path / folder / "on-path"), *python_path])
        loaded = load(tmp_path / folder / "mine.py")
        assert loaded.type.value == value
        assert loaded.digest == read_protocol(tmp_path / folder / "mine.py").digest
        digests.append(loaded.digest)
    assert digests[0] == digests[1] != digests[2] == digests[3]


def test_the_path_that_one_protocol_sets_does_not_mislead_the_next(tmp_path, monkeypatch):
    start, name, text, _ = READS["path set at import"]
    monkeypatch.setattr(sys, "path", list(sys.path))
    for value in (1, 2):
        write(tmp_path / str(value), {"mine.py": start + CLASS, name: text.format(value)})
        assert load(tmp_path / str(value) / "mine.py").type.value == value


def test_a_file_that_is_only_written_is_no_part_of_it(tmp_path):
    write(tmp_path, {"mine.py": "with open(__file__ + '.log', 'a') as f: VALUE = f.write('x')" + CLASS})
    assert len({load(tmp_path / "mine.py").digest for _ in range(3)}) == 1


def test_a_sent_source_brings_its_modules_and_notices_other_data(tmp_path):
    start = f"from pathlib import Path\nfrom pkg.inner import V\nVALUE = V + {READ}"
    write(tmp_path, {"mine.py": start + CLASS, "pkg/inner.py": "V = 10", "value.txt": "1"})
    sent = pickle.dumps(load(tmp_path / "mine.py").source)
    shutil.rmtree(tmp_path / "pkg")
    assert LoadedProtocol(pickle.loads(sent)).type.value == 11
    write(tmp_path, {"value.txt": "2"})
    with pytest.raises(InputError, match=r"value\.txt, which is not as it was"):
        LoadedProtocol(pickle.loads(sent))


def test_an_import_inside_a_function_is_covered_or_noted(tmp_path):
    write(tmp_path, {"mine.py": "def VALUE():\n    from helper import V\n    return V" + CLASS})
    write(tmp_path, {"helper.py": "V = 1"})
    first = load(tmp_path / "mine.py")
    write(tmp_path, {"helper.py": f"from pathlib import Path\nV = {READ}", "value.txt": "2"})
    second = load(tmp_path / "mine.py")
    assert first.type.value() == 1
    assert first.digest != second.digest
    assert second.type.value() == 2
    assert list(second.effects.outside.digested) == [str(tmp_path.resolve() / "value.txt")]


@pytest.mark.parametrize(
    ("protocol", "saved"),
    [
        (WIDER / "waits_by_id.py", "check-subclass.json"),
        (WIDER / "isinstance_abc.py", "certificate-false/certificate.json"),
        ("acks", "check-acks.json"),
        ("repaired", "check-repaired.json"),
    ],
)
def test_digests_outlive_an_edit_of_the_built_in_files(protocol, saved, tmp_path, monkeypatch):
    today = load(protocol).digest
    edited = shutil.copytree(files.built_in_folder(), tmp_path.resolve() / "encodings")
    for file in edited.glob("*.py"):
        file.write_text(file.read_text() + "# A later release.\n")
    monkeypatch.setattr(files, "built_in_folder", lambda: edited)
    monkeypatch.setattr("smtcheck.frontend.loading.reading.built_in_folder", lambda: edited)
    later = load(protocol)
    assert all("A later release" in file.text for file in later.source.files if file.built_in)
    assert later.matches(today)
    assert later.matches(saved_digest(saved))
    assert not later.matches(saved_digest("check-drops.json"))
    assert not later.matches(None)


def test_a_released_digest_notices_the_users_edits(tmp_path):
    text, digest = (WIDER / "waits_by_id.py").read_text(), saved_digest("check-subclass.json")
    write(tmp_path, {"same.py": text, "edited.py": text.replace("== 0", "== 1")})
    assert load(tmp_path / "same.py").matches(digest)
    assert not load(tmp_path / "edited.py").matches(digest)
    write(tmp_path, {"no_acks.py": (files.built_in_folder() / "no_acks.py").read_text() + "# Mine.\n"})
    assert not load(tmp_path / "same.py").matches(digest)


@pytest.mark.parametrize(
    ("kind", "vouched"), [("data", False), ("package", False), ("python path", False), (None, True)]
)
def test_a_released_digest_vouches_only_for_what_it_hashed(kind, vouched, tmp_path, monkeypatch):
    start, name, text, others = READS.get(kind, ("from helper import V as VALUE", "helper.py", "V = {}", {}))
    write(tmp_path, {"mine.py": start + CLASS, name: text.format(1)} | others)
    monkeypatch.syspath_prepend(tmp_path / "on-path")
    hashed = start + CLASS + ("\0V = 1" if vouched else "")
    source, digest = load(tmp_path / "mine.py").source, hashlib.sha256(hashed.encode()).hexdigest()
    assert source.matches(digest) == vouched
    assert source.matches(digest, first_release=True)
