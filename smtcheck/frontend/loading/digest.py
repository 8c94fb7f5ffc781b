"""The digest by which a saved file recognises its protocol, wherever that is kept."""

import hashlib
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from smtcheck.frontend.guards.outside import Reads
from smtcheck.frontend.loading.files import SourceFile, read_python
from smtcheck.model.errors import InputError


def digest_of(files: Sequence[SourceFile], data: Reads) -> str:
    """Covers the user's files. A built-in file keeps its meaning between releases, but not its text."""
    main, *imported = files
    folder = Path(main.path).resolve().parent
    return _sha256(
        [
            f"built in: {Path(main.path).stem}" if main.built_in else main.text,
            *sorted(f"module {file.module}\0{file.text}" for file in imported if not file.built_in),
            *sorted(f"data {_name(Path(path), folder)}\0{content}" for path, content in data.items()),
        ]
    )


def with_set_up(digest: str, read: Reads) -> str:
    parts = sorted(f"{Path(path).name}\0{content}" for path, content in read.items())
    return _sha256([digest, *parts]) if read else digest


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name


def first_release_digest(files: Sequence[SourceFile], *, whole: bool) -> str | None:
    """What version 0.1.0 saved for these files, or None if it must be `whole` and leaves one out.

    It hashed the protocol's text, then that of each file imported from beside it or from the built-in
    ones, breadth first. So its built-in texts are kept here. They are hashed, and never run.
    """
    import gzip
    import json

    released = json.loads(gzip.decompress(Path(__file__).with_name("built-in-0.1.0.json.gz").read_bytes()))
    main = files[0]
    own = {file.module: file for file in files if not file.built_in}
    hashed = [main._replace(text=released.get(Path(main.path).stem, "")) if main.built_in else main]
    for file in hashed:
        for module in _first_release_imports(file.text):
            if any(module == known.module for known in hashed):
                continue
            beside = Path(file.path).with_name(f"{module}.py")
            if not file.built_in and module in own and Path(own[module].path) == beside:
                hashed.append(own[module])
            elif not file.built_in and module not in released and beside.is_file():
                # It took a comment or a string that looks like an import for one.
                try:
                    hashed.append(SourceFile(module, str(beside), read_python(beside)))
                except InputError:
                    return None
            elif module in released:
                hashed.append(SourceFile(module, f"{module}.py", released[module], built_in=True))
    if whole and any(file not in hashed for file in own.values()):
        return None
    return _sha256(file.text for file in hashed)


def _first_release_imports(text: str) -> Iterator[str]:
    lines = "\n".join(re.findall(r"^.*\bimport\b.*$", text, re.MULTILINE))
    for package, modules in re.findall(r"\bfrom\s+(\w+)\s+import\b|\bimport\s+([\w \t,]+)", lines):
        names = [package] if package else [part.split()[0] for part in modules.split(",") if part.strip()]
        yield from (name for name in names if name not in sys.stdlib_module_names and name != "smtcheck")


def _sha256(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()
