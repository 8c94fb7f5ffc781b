"""`~` on a bool gives -1 or -2. Their last bit is right, so `a & ~b` is, but both are true."""

import operator
from collections.abc import Callable
from typing import Any, NoReturn

from smtcheck.model.errors import UnsupportedError
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.unknown import Operator, passes, settled


def on_bits(operate: Operator) -> Callable[[Any, Any], Any]:
    """`&`, `|` or `^`, on complements too. The result is an ordinary number once the sign is masked away."""

    def guard(left: Any, right: Any) -> Any:
        if type(left) is not Complement and type(right) is not Complement:
            return operate(left, right)
        result = operate(*(it._value if type(it) is Complement else it for it in (left, right)))
        place = (left if type(left) is Complement else right)._place
        return Complement(result, place) if passes(result, lambda it: it < 0) else result

    return guard


class Complement:
    """Such a negative number. It serves for further work on bits and as an index, and for nothing else."""

    __slots__ = ("_place", "_value")

    def __init__(self, value: Any, place: Place) -> None:
        self._value, self._place = value, place

    def __invert__(self) -> Any:
        return -1 - self._value

    def __mod__(self, modulus: Any) -> Any:
        return self._value % modulus

    def __index__(self) -> int:
        return operator.index(self._value)

    def __repr__(self) -> str:
        return repr(settled(self._value))

    def _refuse(self, *others: object) -> NoReturn:
        raise UnsupportedError(
            f"{self._place}: `~` on a bool gives -1 or -2, which are both true; use `not`, or `^ True`"
        )

    # No guard stands between this and a number that is written out.
    __and__ = __rand__ = on_bits(operator.and_)
    __or__ = __ror__ = on_bits(operator.or_)
    __xor__ = __rxor__ = on_bits(operator.xor)
    __bool__ = __hash__ = __int__ = __float__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse
