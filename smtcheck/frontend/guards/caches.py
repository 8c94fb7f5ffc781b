"""functools' caches, made safe for a network, and a look at what they hold.

A cache knows a network, or a test that closes over one, by its identity. The engines show many states through
one such object, so a hit could carry an answer from one state to another. Such calls go past the cache.
"""

import functools
import gc
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from smtcheck.model.protocol.closures import objects_in
from smtcheck.model.protocol.unknown import SCALARS, guarded
from smtcheck.model.protocol.views import holds_a_net

CachedFunction = type(functools.cache(len))
CACHE_MAKERS = frozenset(("cache", "lru_cache", "decorating_function"))
"""The last is what `lru_cache(...)` returns."""


def safely_cached(made: Any) -> Any:
    """Anything but a cached function is left as it is."""
    if type(made) is not CachedFunction:
        return made
    cached: Any = made
    function: Callable[..., Any] = cached.__wrapped__

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        plain = not keywords and SCALARS.issuperset(map(type, arguments))
        safe = plain or not holds_a_net((arguments, keywords))
        return guarded(cached if safe else function)(*arguments, **keywords)

    vars(call).update(
        {name: getattr(cached, name) for name in ("cache_info", "cache_clear", "cache_parameters")}
    )
    return call


class Entry(NamedTuple):
    """A result that a cache or a cached property holds."""

    owner: str
    result: object
    again: Callable[[], object] | None
    """Works it out anew. None if the arguments may have changed since."""


def entries_of(cached: Any) -> Iterator[Entry]:
    """Those that are not scalars. functools shows them only to the garbage collector.

    An unbounded cache holds a dict of results. A bounded one holds each key and its result, and then a dict.
    """
    held = [it for it in gc.get_referents(cached) if it is not vars(cached)]
    table = next(it for it in reversed(held) if type(it) is dict)
    settings, owner = cached.cache_parameters(), f"{getattr(cached, '__name__', 'a function')}()"
    keys = set(map(id, table))
    bounded = [
        (key, after) for key, after in pairwise(held) if id(key) in keys and not isinstance(after, type)
    ]
    for key, result in list(table.items()) if settings["maxsize"] is None else bounded:
        if type(result) not in SCALARS:
            yield Entry(owner, result, _call_of(cached.__wrapped__, key, settings["typed"]))


def _call_of(function: Callable[..., Any], key: Any, typed: bool) -> Callable[[], object] | None:
    """A key lists the arguments, then a mark and each keyword with its value, then any types."""
    parts = list(key) if type(key) is tuple else [key]
    mark = next((at for at, it in enumerate(parts) if type(it) is object), len(parts))
    arguments, keywords = parts[:mark], dict(zip(parts[mark + 1 :: 2], parts[mark + 2 :: 2], strict=False))
    objects = objects_in((*arguments, *keywords.values()))
    fixed = all(inside == () or isinstance(it, tuple | frozenset) for it, inside in objects)
    return functools.partial(function, *arguments, **keywords) if fixed and not typed else None
