"""Finding and reading the Python files of a protocol, without running any."""

import ast
import importlib.machinery
import importlib.util
import io
import os
import re
import sys
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from smtcheck.frontend.guards.outside import is_library
from smtcheck.model.errors import InputError, ProtocolError

BUILT_IN = MappingProxyType(
    {
        "no-acks": "no_acks",
        "acks": "acks",
        "repaired": "repaired",
        "retrying": "retrying",
        "6tisch": "sixtisch",
        "tsch": "tsch",
        "tsch-rpl": "tsch_rpl",
    }
)
"""Each built-in protocol's name, and the module by which users import it."""
MAIN = "__protocol__"
"""The module name of the file that was asked for."""

_SMTCHECK = Path(__file__).resolve().parents[2]


class SourceFile(NamedTuple):
    module: str
    path: str
    text: str
    built_in: bool = False
    folders: tuple[str, ...] = ()
    """Where its submodules are, if it is a package."""

    @property
    def package(self) -> str:
        return self.module if self.folders else self.module.rpartition(".")[0]


def built_in_folder() -> Path:
    inside = _SMTCHECK / "encodings"
    return inside if inside.is_dir() else _SMTCHECK.parent / "encodings"


def is_built_in(path: str | Path) -> bool:
    return Path(path).resolve().parent == built_in_folder()


def read_file(module: str, path: Path) -> SourceFile:
    folders = (str(path.parent),) if path.name == "__init__.py" and module != MAIN else ()
    return SourceFile(module, str(path), read_python(path), is_built_in(path), folders)


def read_python(path: Path) -> str:
    try:
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read protocol file {path}: {getattr(error, 'strerror', error)}") from error
    try:
        utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        encoding = "utf-16" if utf16 else tokenize.detect_encoding(io.BytesIO(data).readline)[0]
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except (SyntaxError, UnicodeDecodeError) as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise ProtocolError(f"{path}:{line}: this is not UTF-8 text; save the file as UTF-8") from error


def gather(files: dict[str, SourceFile], *, on_path: bool) -> None:
    """Add every local file that an import statement in `files` names, be it one inside a function."""
    waiting = list(files.values())
    for file in waiting:
        for module in imported_modules(file.text, file.package):
            if module not in files and (found := locate(module, file, files, on_path=on_path)):
                files[module] = found
                waiting.append(found)


def locate(
    module: str, importer: SourceFile, known: dict[str, SourceFile], *, on_path: bool
) -> SourceFile | None:
    """The file of a local or built-in module, looked for `on_path` last. None leaves the import to Python."""
    package, _, name = module.rpartition(".")
    if package:
        folders = [Path(it) for it in known[package].folders] if package in known else []
        return _file_in(folders, module, name) or _namespace(module, [it / name for it in folders])
    if name in sys.stdlib_module_names or name in ("smtcheck", "__main__"):
        return None
    beside = Path(importer.path).parent
    if top := known.get(importer.package.partition(".")[0]):
        beside = Path(top.folders[0]).parent
    # The built-in files come second, so that a copy of one of them works from anywhere.
    found = _file_in([beside, built_in_folder()], module, name)
    if found and found.built_in and not importer.built_in and _has_namesake(module):
        found = None
    if on_path and not found:
        found = _on_python_path(module, beside)
    # `pip install --target` can put an installed package anywhere.
    if found and found.folders and any(Path(found.folders[0]).parent.glob("*.dist-info")):
        return None
    return found


def _has_namesake(module: str) -> bool:
    """Protocols from before `tsch` was built in may import a module of their own by such a name."""
    spec = importlib.machinery.PathFinder.find_spec(module) if module.startswith("tsch") else None
    return bool(spec and spec.origin and not is_built_in(spec.origin))


def _file_in(folders: list[Path], module: str, name: str) -> SourceFile | None:
    paths = (path for folder in folders for path in (folder / f"{name}.py", folder / name / "__init__.py"))
    return next((read_file(module, path) for path in paths if os.path.isfile(path)), None)


def _namespace(module: str, folders: list[Path]) -> SourceFile | None:
    """A package without an __init__.py."""
    found = tuple(str(folder) for folder in folders if os.path.isdir(folder))
    if not found or any(map(is_library, found)):
        return None
    return SourceFile(module, os.path.join(found[0], "__init__.py"), "", folders=found)


def _on_python_path(module: str, beside: Path) -> SourceFile | None:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return _namespace(module, [beside / module])
    if spec.origin is None:
        return _namespace(module, [Path(it) for it in spec.submodule_search_locations or ()])
    local = spec.origin.endswith(".py") and os.path.isfile(spec.origin) and not is_library(spec.origin)
    return read_file(module, Path(spec.origin)) if local else None


def with_parents(module: str) -> list[str]:
    parts = module.split(".")
    return [".".join(parts[: end + 1]) for end in range(len(parts))]


@lru_cache(maxsize=256)
def imported_modules(text: str, package: str) -> tuple[str, ...]:
    # Parsing is slow, and imports mostly come first. If the cut is inside a statement, that does not parse.
    head = text[: text.find("\n\n", text.rfind("import")) + 1] if "import" in text else "pass"
    for part in filter(None, (head, text)):
        with suppress(SyntaxError, ValueError, RecursionError):
            names = _names(ast.parse(part), package)
            return tuple(dict.fromkeys(it for name in names for it in with_parents(name)))
    return ()  # It is reported if the file is ever run.


def _names(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        with suppress(ImportError):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (base if alias.name == "*" else f"{base}.{alias.name}" for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _names(child, package)
