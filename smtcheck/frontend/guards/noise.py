"""Values that differ from one run of Python to the next, and leave no mark that could be found afterwards."""

import os
import random
import sys
from collections.abc import Iterable
from enum import Enum
from types import FunctionType
from typing import Any

from smtcheck.model.protocol.closures import attributes_of

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
_SEEDED = frozenset(("Random", "RandomState", "default_rng", "seed", "SeedSequence", *_BIT_GENERATORS))
"""Without a seed, each takes one from the operating system."""
NOISY_NAMES = _SEEDED | {"urandom", "randbelow", "token_bytes", "token_hex", "token_urlsafe"}


def is_noise(function: Any, arguments: Iterable[object]) -> bool:
    """Whether this call draws from the operating system, or from numpy's shared generator."""
    receiver = getattr(function, "__self__", None)
    if function is os.urandom or type(receiver) is random.SystemRandom or is_numpys_shared(receiver):
        return True
    home = str(getattr(function, "__module__", None) or type(receiver).__module__)
    if home == "secrets":
        return type(function) is FunctionType
    seeds = home in ("random", "_random") or home.startswith("numpy.random")
    return seeds and getattr(function, "__name__", "") in _SEEDED and all(it is None for it in arguments)


def is_numpys_shared(generator: object) -> bool:
    module = sys.modules.get("numpy.random.mtrand")
    return module is not None and generator is getattr(module, "_rand", module)


def has_a_fixed_hash(value: Any) -> bool:
    """Python salts the hash of text, and takes that of None and of most objects from an address."""
    method: Any = type(value).__hash__
    if method in (tuple.__hash__, frozenset.__hash__):
        return all(map(has_a_fixed_hash, value))
    if type(method) is FunctionType and method is not Enum.__hash__:
        return not hasattr(value, "__dataclass_fields__") or has_a_fixed_hash(
            (*attributes_of(value).values(),)
        )
    return value is not None and method not in (str.__hash__, bytes.__hash__, object.__hash__, Enum.__hash__)
