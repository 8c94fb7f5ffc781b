"""`check` on every connected topology of a size."""

from smtcheck.questions.sweep.run import sweep

__all__ = ["sweep"]
