"""Copying a protocol class that exists already, with all of the user's that it refers to.

Running its script or cell again would repeat its effects, and need not give the same class. So the live
objects are pickled: classes and modules by what they hold, and functions by their source, which is compiled
again with guards. What belongs to a library is pickled by name. Snapshots go to workers, and never to a file.
"""

import dis
import functools
import hashlib
import importlib
import io
import marshal
import pickle
import sys
from collections import Counter, deque
from collections.abc import Mapping
from contextlib import suppress
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

from smtcheck.frontend.guards.caches import CachedFunction, safely_cached
from smtcheck.frontend.guards.effects import Effects
from smtcheck.frontend.guards.functions import compile_guarded
from smtcheck.frontend.guards.outside import is_library
from smtcheck.frontend.loading.class_copies import Call, reduce_class
from smtcheck.frontend.loading.definitions import Definition, definition_of, nested
from smtcheck.frontend.loading.files import SourceFile, imported_modules, is_built_in
from smtcheck.frontend.loading.function_copies import (
    Bytecode,
    ModuleName,
    fill_cell,
    new_cell,
    new_function,
    reduce_cached,
    reduce_wrapper,
    set_attributes,
)
from smtcheck.frontend.loading.importer import Importer
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.watcher import watcher_of

_READS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "DELETE_GLOBAL", "LOAD_FROM_DICT_OR_GLOBALS")
_HIDES_NAMES = ("globals", "eval", "exec")


class Snapshot(NamedTuple):
    pickled: bytes
    files: tuple[SourceFile, ...]
    digest: str


class _Home(NamedTuple):
    """Stands for the private copy of one of the user's modules."""

    key: str
    name: str
    package: str


def take_snapshot(protocol: type[Protocol], place: Place) -> Snapshot:
    copier, hasher = _Copier(protocol, place), _Hasher(protocol, place)
    pickled = copier.run()
    # A function that was patched into a built-in class is seen only by the copier.
    texts = "\0".join(sorted(copier.own_texts)).encode(errors="surrogatepass")
    return Snapshot(pickled, tuple(copier.files.values()), hashlib.sha256(hasher.run() + texts).hexdigest())


def restore(pickled: bytes, effects: Effects) -> tuple[type[Protocol], dict[str, ModuleType]]:
    importer, stream = Importer({}, effects), io.BytesIO(pickled)
    importer.finished = True
    compiled = functools.cache(compile_guarded)

    class Restorer(pickle.Unpickler):
        def persistent_load(self, saved: tuple[Any, ...]) -> object:
            kind, *fields = saved
            if kind == "code":
                definition = Definition(*fields)
                return definition.within(compiled(definition.statement, definition.path))
            home = _Home(*fields)
            if home.key not in importer.modules:
                module = importer.modules[home.key] = ModuleType(home.name)
                inside = SourceFile(f"{home.package}._" if home.package else "_", "", "")
                vars(module)["__builtins__"] = importer.builtins_for(inside)
            return importer.modules[home.key]

    restorer = Restorer(stream)
    protocol = restorer.load()
    while restorer.load() is not Ellipsis:
        pass
    classes = {
        it for module in importer.modules.values() for it in vars(module).values() if isinstance(it, type)
    }
    for member in (it for kind in classes for it in vars(kind).values()):
        if isinstance(member, functools.cached_property) and watcher_of(member.func):
            safely_cached(member, effects)
    return protocol, importer.modules


class _Copier(pickle._Pickler):
    """The pickler that is written in Python, since only that can be told about every object."""

    def __init__(self, protocol: type[Protocol], place: Place) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=4)
        self.files: dict[str, SourceFile] = {}
        self.own_texts: set[str] = set()
        self._place = place
        # A protocol needs guards even if it comes from an installed package.
        bases = (base for base in protocol.__mro__ if issubclass(base, Protocol))
        self._own_packages = {base.__module__.partition(".")[0] for base in bases} - {"smtcheck"}
        self._homes: dict[int, _Home] = {}
        self._classes: Counter[str] = Counter()
        self._queued: set[tuple[int, str]] = set()
        self._later: deque[tuple[str, object]] = deque([(f"class {protocol.__name__}", protocol)])
        """Variables are set after the classes that their values may need are whole."""

    def run(self) -> bytes:
        while self._later:
            name, value = self._later.popleft()
            try:
                self.dump(value)
            except (ProtocolError, MemoryError):
                raise
            except Exception as error:
                raise ProtocolError(
                    f"{self._place}: {name} cannot be copied to be checked ({error}); let the protocol use "
                    "only plain values, functions and classes, or give it as a file"
                ) from error
        self.dump(Ellipsis)
        return self._stream.getvalue()

    def persistent_id(self, value: Any) -> object:
        if type(value) is Definition:
            return "code", *value
        if isinstance(value, ModuleType) and self._is_own(vars(value)):
            for name in sorted(name for name in vars(value) if not name.startswith("__")):
                self._keep_global(vars(value), name)
            value = self._home(vars(value))
        return ("module", *value) if type(value) is _Home else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | CachedFunction):
            if self._is_named_in_library(value):
                return NotImplemented
            if isinstance(value, type):
                self._list_class(value)
                return reduce_class(value, ModuleName(value.__module__))
            return self._function(value) if isinstance(value, FunctionType) else reduce_cached(value)
        if isinstance(value, ModuleType):
            return importlib.import_module, (value.__name__,)
        if type(value) is CellType:
            with suppress(ValueError):
                self._later.append(("a variable of its closure", Call(fill_cell, value, value.cell_contents)))
            return new_cell, ()
        return self._library_constant(value) or reduce_wrapper(value)

    def _is_own(self, namespace: Mapping[str, Any]) -> bool:
        name = str(namespace.get("__name__"))
        package = name.partition(".")[0]
        if name == "__main__" or package in self._own_packages:
            return True
        if file := namespace.get("__file__"):
            return file.endswith(".py") and not _is_library(file)
        folders = namespace.get("__path__")
        return not any(map(_is_library, folders)) if folders else package not in sys.stdlib_module_names

    def _is_named_in_library(self, value: Any) -> bool:
        if isinstance(value, type) and not value.__flags__ & (1 << 9):  # It is written in C.
            return True
        module = sys.modules.get(value.__module__)
        if module is None or self._is_own(vars(module)):
            return False
        found: object = module
        for name in value.__qualname__.split("."):
            found = getattr(found, name, None)
        return found is value

    def _library_constant(self, value: object) -> tuple[Any, ...] | None:
        """Such as dataclasses.MISSING or random.random, of which a copy would be something else."""
        owner = type(value.__self__) if hasattr(type(value), "__self__") else type(value)  # type: ignore[attr-defined]
        if owner.__module__ == "builtins":
            return None
        for module in (sys.modules.get(owner.__module__), sys):
            if module and not self._is_own(vars(module)):
                for name, constant in list(vars(module).items()):
                    if constant is value:
                        return getattr, (module, name)
        return None

    def _home(self, namespace: dict[str, Any]) -> _Home:
        if id(namespace) not in self._homes:
            name = key = str(namespace.get("__name__"))
            if getattr(sys.modules.get(name), "__dict__", None) is not namespace:
                key = f"{name} {len(self._homes)}"
            self._homes[id(namespace)] = _Home(key, name, namespace.get("__package__") or "")
        return self._homes[id(namespace)]

    def _keep_global(self, namespace: dict[str, Any], name: str) -> None:
        if name in namespace and name != "__builtins__" and (id(namespace), name) not in self._queued:
            self._queued.add((id(namespace), name))
            self._later.append((f"`{name}`", Call(setattr, self._home(namespace), name, namespace[name])))

    def _list_class(self, kind: type) -> None:
        """The check for purity looks in modules, and a class that a function made is in none."""
        self._classes[kind.__name__] += 1
        name = f"class {kind.__name__}" + "'" * (self._classes[kind.__name__] - 1)
        home = _Home(f"classes of {kind.__module__}", kind.__module__, "")
        self._later.append((name, Call(setattr, home, name, kind)))

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        code, namespace = function.__code__, function.__globals__
        own = self._is_own(namespace)
        source: Definition | Bytecode
        if own and not code.co_qualname.startswith("__create_fn__."):
            source = self._definition(function)
        else:
            source = Bytecode(code.co_qualname, marshal.dumps(code))
        if own:
            self._keep_globals(function)
        home = self._home(namespace) if own else sys.modules[namespace["__name__"]]
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        named = ("__name__", "__qualname__", "__defaults__", "__kwdefaults__")
        state = {name: getattr(function, name) for name in named} | {
            "__module__": ModuleName(function.__module__)
        }
        return new_function, (source, home, cells), state | vars(function), None, None, set_attributes

    def _definition(self, function: FunctionType) -> Definition:
        definition, text = definition_of(function)
        built_in = is_built_in(definition.path)
        self.files[definition.path] = SourceFile(function.__module__, definition.path, text, built_in)
        if not built_in:
            self.own_texts.add(definition.text)
        for name in imported_modules(definition.text, function.__globals__.get("__package__") or ""):
            if name.partition(".")[0] not in sys.stdlib_module_names:
                with suppress(ImportError):
                    self._later.append((f"module {name}", importlib.import_module(name)))
        return definition

    def _keep_globals(self, function: FunctionType) -> None:
        namespace = function.__globals__
        for code in nested(function.__code__):
            for name in (it.argval for it in dis.get_instructions(code) if it.opname in _READS_GLOBAL):
                if name in _HIDES_NAMES and name not in namespace:
                    raise ProtocolError(
                        f"{definition_of(function)[0].path}:{code.co_firstlineno}: {name}() hides which "
                        "variables this uses; name them, or give the protocol as a file"
                    )
                self._keep_global(namespace, name)
                # After `import a.b` the variable is `a`, and a worker must import both.
                if isinstance(module := namespace.get(name), ModuleType):
                    parts = (sys.modules.get(f"{module.__name__}.{it}") for it in code.co_names)
                    self._later.extend((f"`{name}`", part) for part in parts if part)


class _Hasher(_Copier):
    """The same walk, without what differs between two runs of a script or two releases of smtcheck."""

    def persistent_id(self, value: Any) -> object:
        kind = type(value)
        if kind is Definition:
            return f"{value.position} {value.text}"
        if kind in (ModuleName, _Home):
            return "module"
        if kind is Bytecode:
            return value.name
        if kind in (set, frozenset):
            return [kind.__name__, *sorted(value, key=repr)]
        if isinstance(value, type | FunctionType | ModuleType):
            module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
            file = getattr(module, "__file__", None)
            if (file and is_built_in(file)) or (module is not value and self._is_named_in_library(value)):
                return f"{getattr(module, '__name__', '').partition('.')[0]} {value.__name__}"
        return "module" if super().persistent_id(value) else None

    def memoize(self, value: object) -> None:
        # Whether two equal strings are one object is up to Python.
        if type(value) not in (str, bytes, tuple):
            super().memoize(value)  # type: ignore[misc]


_is_library = functools.lru_cache(maxsize=1_024)(is_library)
