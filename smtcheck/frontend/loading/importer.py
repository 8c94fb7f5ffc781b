"""Running a protocol's files with guards, in modules of their own that no other load shares."""

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from types import ModuleType
from typing import Any

from smtcheck.frontend.guards.functions import compile_guarded, guard_functions
from smtcheck.frontend.loading.data_files import DataFiles, note_read, noting_reads
from smtcheck.frontend.loading.files import SourceFile, locate, with_parents
from smtcheck.model.errors import UnsupportedError


class Importer:
    """Python's own import would keep a module, and what it read, from an earlier load."""

    def __init__(self, files: dict[str, SourceFile]) -> None:
        self.files = files
        self.modules: dict[str, ModuleType] = {}
        self.finished = False
        """Set once the digest is fixed. From then on, nothing that it leaves out may be read."""
        self._not_local: set[str] = set()
        """An import inside a method is met on every call."""

    def builtins_for(self, file: SourceFile) -> dict[str, Any]:
        own = {"__import__": partial(self._import, file), "print": _print_aside}
        return vars(builtins) | guard_functions() | own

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
            # What an installed package reads for itself is no part of the protocol.
            with noting_reads(None):
                module = builtins.__import__(name, None, None, fromlist or ())
            if compiled := vars(sys.modules.get(name, module)).get("__file__"):
                note_read(compiled)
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
            with noting_reads(None):
                file = self.files.get(name) or locate(name, importer, self.files, on_path=True)
            if file is None:
                if self.finished:
                    self._not_local.add(name)
                return None
            if self.finished and not file.built_in:
                self._run_late(file)
            else:
                self.run(self.files.setdefault(name, file))
        return self.modules[module]

    def _run_late(self, file: SourceFile) -> None:
        """An import inside a method. The digest covers its text if a statement names it, and no more."""
        read: DataFiles = {}
        if file.module in self.files:
            with noting_reads(read):
                self.run(file)
        if read or file.module not in self.files:
            self.modules.pop(file.module, None)
            raise UnsupportedError(
                f"{file.path}:1: this is imported while the protocol runs, too late to notice a change in "
                f"{next(iter(read), 'it')}; import it at the top of the protocol's file"
            )


def _print_aside(*values: object, **keywords: Any) -> None:
    """A protocol's debugging output must not end up among the results."""
    keywords.setdefault("file", sys.stderr)
    print(*map(_shown, values), **keywords)


def _shown(value: object) -> str:
    return value if isinstance(value, str) else repr(value)
