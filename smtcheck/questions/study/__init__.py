"""Which settings should I ship?"""

from smtcheck.questions.study.run import study

__all__ = ["study"]
