"""A protocol's source, and the class that loading it gives."""

import ast
import os
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from types import ModuleType

from smtcheck.frontend.guards.effects import Effects
from smtcheck.frontend.guards.outside import Outside, Reads
from smtcheck.frontend.loading.digest import digest_of, first_release_digest, with_set_up
from smtcheck.frontend.loading.files import SourceFile, gather
from smtcheck.frontend.loading.importer import Importer
from smtcheck.model.errors import InputError, ProtocolError
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.node import Place


@dataclass
class ProtocolSource:
    """A protocol file, then the local and built-in files that it imports. It can be sent to another machine.

    Only running it shows all that it reads. So its first load completes it, and every later load, in any
    process, must read the same.
    """

    files: tuple[SourceFile, ...]
    data: Reads | None = None
    """The other files that it reads at import."""
    _digest: str = ""
    _set_up: Reads = field(default_factory=dict)
    """What it reads in `__init__`, `fields` and the like, which may depend on its parameters."""

    @property
    def digest(self) -> str:
        """Changes with anything of the user's that import or set-up reads, but not with where it is kept."""
        if not self._digest:
            LoadedProtocol(self)
        return with_set_up(self._digest, self._set_up)

    @contextmanager
    def setting_up(self, outside: Outside) -> Iterator[None]:
        built_in = bool(self.files) and all(file.built_in for file in self.files)
        with nullcontext() if built_in else outside.watching_files():
            yield
        for path, content in _without_texts(outside.taken(), self.files).items():
            if self._set_up.setdefault(path, content) != content:
                raise self._changed(path)

    def matches(self, saved_digest: str, *, first_release: bool = False) -> bool:
        """Whether a file that this release or an earlier one saved was made with this protocol.

        The `first_release` recorded no data and no packages, so its claims must be checked again.
        """
        if saved_digest == self.digest:
            return True
        if (self.data or self._set_up) and not first_release:
            return False
        earlier = first_release_digest(self.files, whole=not first_release)
        return earlier is not None and saved_digest == earlier

    def place_of(self, error: BaseException, fallback: Place) -> Place:
        """The innermost line of these files that `error` passed through."""
        paths = {file.path for file in self.files}
        frames = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        return next((Place(*frame) for frame in reversed(frames) if frame[0] in paths), fallback)

    def place_in_stack(self, fallback: Place) -> Place:
        """The innermost line of these files that is being run."""
        paths = {file.path for file in self.files}
        frames = ((frame.f_code.co_filename, line) for frame, line in traceback.walk_stack(sys._getframe()))
        return next((Place(*frame) for frame in frames if frame[0] in paths), fallback)

    def place_of_class(self, name: str) -> Place:
        main = self.files[0]
        classes = (node for node in ast.walk(ast.parse(main.text)) if isinstance(node, ast.ClassDef))
        return Place(main.path, next((node.lineno for node in classes if node.name == name), 1))

    def blame(self, error: BaseException, fallback: Place) -> ProtocolError:
        if isinstance(error, ProtocolError):
            return error
        text, place = f"{type(error).__name__}: {error}", self.place_of(error, fallback)
        ours = any(file.built_in and file.path == place.file for file in self.files)
        if ours and type(error) is ValueError and ";" in text:
            return ProtocolError(str(error))  # it refused a parameter, so its line is no help
        depends_on_values = isinstance(error, ArithmeticError | LookupError | ValueError | AssertionError)
        guard = ", or guard it so that it is not reached" if depends_on_values else ""
        advice = "" if ";" in text else f"; correct this line{guard}"
        return ProtocolError(f"{place}: {text}{advice}")

    def load(self, effects: Effects) -> tuple[type[Protocol], dict[str, ModuleType]]:
        """A fresh copy of the protocol's class, and of the modules that it lives in."""
        main = self.files[0]
        importer = Importer({file.module: file for file in self.files}, effects)
        try:
            with importer.own_path(), nullcontext() if main.built_in else effects.outside.watching_files():
                module = importer.run(main)
        except SyntaxError as error:
            place = Place(error.filename or main.path, error.lineno or 1)
            raise ProtocolError(f"{place}: syntax error: {error.msg}; correct this line") from error
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise ProtocolSource(tuple(importer.files.values())).blame(error, Place(main.path, 1)) from error
        importer.finished = True
        with importer.own_path():
            self._complete(importer.files, effects.outside.taken())
        return only_protocol(module), importer.modules

    def _complete(self, files: dict[str, SourceFile], read: Reads) -> None:
        if not self._digest:
            gather(files, on_path=True)
        data = _without_texts(read, files.values())
        digest = digest_of(tuple(files.values()), data)
        if not self._digest:
            self.files, self.data, self._digest = tuple(files.values()), data, digest
        elif digest != self._digest:
            changed = sorted(path for path, _ in data.items() ^ (self.data or {}).items())
            changed += [file.path for file in files.values() if file not in self.files]
            raise self._changed(changed[0] if changed else "a file")

    def _changed(self, name: str) -> InputError:
        return InputError(
            f"{self.files[0].path} reads {name}, which is not as it was "
            "when the protocol was first loaded; keep it the same, on every machine, and ask again"
        )


def _without_texts(read: Reads, files: Iterable[SourceFile]) -> Reads:
    """A warning, for one, reads the file that it is about."""
    texts = {os.path.realpath(file.path) for file in files} if read else set()
    return {path: content for path, content in read.items() if path not in texts}


class LoadedProtocol:
    """The result of running a protocol's files: their modules, and the protocol class of the first."""

    def __init__(self, source: ProtocolSource) -> None:
        self.source, self.effects = source, Effects()
        self.type, self.modules = source.load(self.effects)

    @property
    def digest(self) -> str:
        return self.source.digest

    def matches(self, saved_digest: str) -> bool:
        return self.source.matches(saved_digest)

    @cached_property
    def place(self) -> Place:
        """Where the protocol's class is defined."""
        return self.source.place_of_class(self.type.__name__)


def only_protocol(module: ModuleType) -> type[Protocol]:
    defined = dict.fromkeys(
        value
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Protocol) and value.__module__ == module.__name__
    )
    leaves = [one for one in defined if not any(one in other.__mro__[1:] for other in defined)]
    if len(leaves) != 1:
        found = " and ".join(one.__name__ for one in leaves) or "none"
        raise ProtocolError(
            f"{module.__file__}:1: define exactly one subclass of smtcheck.protocol.Protocol here; "
            f"found {found}"
        )
    return leaves[0]
