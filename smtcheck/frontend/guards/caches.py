"""functools' caches, made safe for a network, and with their results watched like a global.

A cache knows a network, or a test that closes over one, by its identity. The engines show many states through
one such object, so a hit could carry an answer from one state to another. Such calls go past the cache.
"""

import functools
from collections.abc import Callable
from typing import Any

from smtcheck.frontend.guards.effects import Effects
from smtcheck.model.protocol.unknown import SCALARS, guarded
from smtcheck.model.protocol.views import holds_a_net

CachedFunction = type(functools.cache(len))
CACHE_MAKERS = frozenset(("cache", "lru_cache", "decorating_function", "cached_property"))
"""`lru_cache(...)` returns a decorating_function."""


def safely_cached(made: Any, effects: Effects) -> Any:
    """Anything but a cached function or property is left as it is."""
    is_property = isinstance(made, functools.cached_property)
    if not is_property and type(made) is not CachedFunction:
        return made
    function: Callable[..., Any] = made.func if is_property else made.__wrapped__
    name = f"a result that {getattr(function, '__name__', 'a function')}() has cached"

    @functools.wraps(function)
    def work_out(*arguments: Any, **keywords: Any) -> Any:
        result = guarded(function)(*arguments, **keywords)
        effects.keep(arguments[0] if is_property else call, result, name)
        return result

    if is_property:
        made.func = work_out
        return made
    cached = functools.lru_cache(**made.cache_parameters())(work_out)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        plain = not keywords and SCALARS.issuperset(map(type, arguments))
        safe = plain or not holds_a_net((arguments, keywords))
        return guarded(cached if safe else function)(*arguments, **keywords)

    vars(call).update({it: getattr(cached, it) for it in ("cache_info", "cache_clear", "cache_parameters")})
    return call
