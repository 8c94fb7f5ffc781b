"""Only the head of a file is parsed for its imports, and that must lose none."""

import pytest

from smtcheck.frontend.loading.files import imported_modules


@pytest.mark.parametrize(
    ("text", "modules"),
    [
        ("x = 1\n\ny = 2\n", ()),
        ("import a\n\nx = 1\n\ndef f():\n    import b", ("a", "b")),
        ("from a import (\n    b,\n\n    c,\n)\n\nx = 1\n", ("a", "a.b", "a.c")),
        ("try:\n    import a\n\nexcept ImportError:\n    pass\n", ("a",)),
        ("import a\n'''import b\n\n'''\n", ("a",)),
        ("import a, \\\n    b\n\nx = 1\n", ("a", "b")),
        ("import a b\n", ()),
    ],
)
def test_every_import_is_found(text, modules):
    assert imported_modules(text, "") == modules
