"""A protocol that is given as a class, from a script, a notebook cell or an imported module."""


class ProtocolClass:
    """What Options keeps for a class. Where a path is expected it gives a name, which no file can have."""

    def __init__(self, name: str, identity: int, held: object) -> None:
        self.name, self.identity = name, identity
        self.held = held
        """The class; or in a copy its source, because another process cannot import the class."""

    def __fspath__(self) -> str:
        return f"class {self.name}"

    __str__ = __fspath__

    def __repr__(self) -> str:
        return f"<{self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ProtocolClass) and (self.name, self.identity) == (other.name, other.identity)

    def __hash__(self) -> int:
        return hash(self.name)
