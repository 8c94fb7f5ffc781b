"""Running a protocol's files with guards, in modules of their own that no other load shares."""

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from types import ModuleType
from typing import Any

from smtcheck.frontend.guards.effects import Effects
from smtcheck.frontend.guards.functions import compile_guarded, guard_functions
from smtcheck.frontend.guards.outside import profiling
from smtcheck.frontend.loading.files import SourceFile, locate, with_parents


class Importer:
    """Python's own import would keep a module, and what it read, from an earlier load."""

    def __init__(self, files: dict[str, SourceFile], effects: Effects) -> None:
        self.files, self._effects = files, effects
        self._guards = guard_functions(effects)
        self._added_to_path: list[str] = []
        self.modules: dict[str, ModuleType] = {}
        self.finished = False
        """Set once the digest is fixed."""
        self._not_local: set[str] = set()
        """An import inside a method is met on every call."""

    def builtins_for(self, file: SourceFile) -> dict[str, Any]:
        own = {"__import__": partial(self._import, file), "print": _print_aside, "open": _open}
        return vars(builtins) | self._guards | own

    @contextmanager
    def own_path(self) -> Iterator[None]:
        """What the protocol adds to sys.path is there only while it imports."""
        host = list(sys.path)
        sys.path[:0] = [it for it in self._added_to_path if it not in host]
        try:
            yield
        finally:
            if sys.path != host:
                self._added_to_path += [it for it in sys.path if it not in (*host, *self._added_to_path)]
                sys.path[:] = host

    def _unwatched(self) -> AbstractContextManager[None]:
        """What an installed package reads for itself is no part of the protocol."""
        return self.own_path() if self.finished else profiling(None)

    def run(self, file: SourceFile) -> ModuleType:
        module = self.modules[file.module] = ModuleType(f"smtcheck_protocol_{id(self)}_{file.module}")
        module.__file__, module.__package__ = file.path, file.package
        if file.folders:
            module.__path__ = list(file.folders)
            module.__spec__ = importlib.util.spec_from_file_location(module.__name__, file.path)
        vars(module)["__builtins__"] = self.builtins_for(file)
        package, _, name = file.module.rpartition(".")
        if package:
            setattr(self.modules[package], name, module)
        # Dataclasses look their module up by name while they are being defined.
        sys.modules[module.__name__] = module
        try:
            exec(compile_guarded(file.text, file.path), vars(module))
        except BaseException:
            del self.modules[file.module]
            if package:
                vars(self.modules[package]).pop(name, None)
            raise
        finally:
            del sys.modules[module.__name__]
        return module

    def _import(
        self,
        importer: SourceFile,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        name = importlib.util.resolve_name("." * level + name, importer.package)
        module = self._local(name, importer)
        if module is None:
            with self._unwatched():
                module = builtins.__import__(name, None, None, fromlist or ())
            if not self._effects.outside.late and (
                file := vars(sys.modules.get(name, module)).get("__file__")
            ):
                self._effects.outside.note_path(file)
            return self._importlib(importer) if module is importlib else module
        if not fromlist:
            return self.modules[name.partition(".")[0]]
        for item in vars(module).get("__all__", ()) if "*" in fromlist else fromlist:
            if item not in vars(module):
                self._local(f"{name}.{item}", importer)
        return module

    def _importlib(self, importer: SourceFile) -> ModuleType:
        """importlib, with an import_module that does what an import statement does here."""

        def import_module(name: str, package: str | None = None) -> ModuleType:
            package = next((it for it, own in self.modules.items() if own.__name__ == package), package)
            return self._import(importer, importlib.util.resolve_name(name, package), fromlist=["__name__"])

        stand_in = ModuleType("importlib")
        vars(stand_in).update(import_module=import_module, __getattr__=partial(getattr, importlib))
        return stand_in

    def _local(self, module: str, importer: SourceFile) -> ModuleType | None:
        for name in with_parents(module):
            if name in self.modules:
                continue
            if name in self._not_local:
                return None
            with self._unwatched():
                file = self.files.get(name) or locate(name, importer, self.files, on_path=True)
            if file is None:
                if self.finished:
                    self._not_local.add(name)
                return None
            if self.finished:
                self._run_late(file)
            else:
                self.run(self.files.setdefault(name, file))
        return self.modules[module]

    def _run_late(self, file: SourceFile) -> None:
        """An import inside a method. The digest covers its text only if a statement names it."""
        if file.module not in self.files and not file.built_in:
            self._effects.outside.note_path(file.path)
        with self._effects.outside.watching_files(), self.own_path():
            module = self.run(file)
        if self._effects.outside.late:
            self._effects.lasting.adopt_modules([module])


def _open(*arguments: Any, **keywords: Any) -> Any:
    """A profiler sees this call even if C code makes it, as in `map(open, paths)`."""
    return open(*arguments, **keywords)


def _print_aside(*values: object, **keywords: Any) -> None:
    """A protocol's debugging output must not end up among the results."""
    keywords.setdefault("file", sys.stderr)
    print(*map(_shown, values), **keywords)


def _shown(value: object) -> str:
    return value if isinstance(value, str) else repr(value)
