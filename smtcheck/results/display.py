"""How a result shows itself in a line at a prompt. For a notebook, `smtcheck._hooks` adds its figure."""

_LONGEST_VALUE = 48


class Displayed:
    """A base for results. `shown` names the attributes in the repr, where a dataclass would list all."""

    def __init_subclass__(cls, shown: tuple[str, ...] = ()) -> None:
        def brief(self: Displayed) -> str:
            values = ((name, getattr(self, name)) for name in shown)
            said = " ".join(f"{name}={_short(it)}" for name, it in values if it is not None and it != ())
            return f"<{type(self).__name__} {said}>"

        # @dataclass leaves a __repr__ alone if the class itself has one.
        if shown:
            cls.__repr__ = brief  # type: ignore[method-assign,assignment]


def _short(value: object) -> str:
    if isinstance(value, Displayed):
        return repr(value)
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
