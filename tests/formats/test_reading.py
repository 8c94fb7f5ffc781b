import gzip

import pytest

from smtcheck.formats.reading import read_decoded, read_json, read_text
from smtcheck.formats.wording import printable
from smtcheck.model import limits
from smtcheck.model.errors import InputError

TEXT = "a,b\nBüro,Küche\n1,2\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_saving_gives_the_same_text(saved, encoding, ending, pack):
    assert read_decoded(saved(pack(TEXT.replace("\n", ending).encode(encoding)))) == (TEXT, None)


def test_a_guessed_code_page_is_reported(saved):
    assert read_decoded(saved(TEXT.encode("cp1252"))) == (TEXT, "Windows-1252")


def test_xml_is_decoded_as_it_declares(saved):
    text = '<?xml version="1.0" encoding="windows-1251"?><a>узел</a>'
    assert read_decoded(saved(text.encode("cp1251"))) == (text, None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b'{\n"a": }', "line 2, column 6: not valid JSON"),
        (b"{}\n{}", "line 2, column 1: .*keep one object"),
        (b"[" * 200_000, "nested too deeply"),
        (b"1" * 5_000, "more than 1,000 digits"),
        (b"PK\x03\x04...", "save the table as CSV"),
        (b"some text\nand then \0 in it", "line 2 holds a zero byte"),
        (b"\xef\xbb\xbfa\n\xff", "line 2: the file starts as UTF-8"),
        (gzip.compress(b"{}" * 99)[:-9], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_fault(saved, data, message):
    with pytest.raises(InputError, match=f"file: .*{message}"):
        read_json(saved(data))


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate(256 * 2**20 + 1)
    with pytest.raises(InputError, match="past the limit of 256 MB"):
        read_text(tmp_path / "sparse")


def test_the_limit_holds_after_unpacking(saved, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    assert len(read_text(saved(gzip.compress(b"x" * 2**20)))) == 2**20
    with pytest.raises(InputError, match="once unpacked, the file is past the limit of 1 MB"):
        read_text(saved(gzip.compress(b"x" * (2**20 + 1))))


def test_terminal_controls_are_escaped():
    assert printable("ü\x1b[2J\n") == "ü\\x1b[2J\\n"
