"""`@pytest.mark.few(n)` keeps n of a test's cases in the default run, and marks the others slow."""

import gc

import pytest

from smtcheck.model.budget import collect_rarely


def traits(item):
    """The values of a case's parameters; of a dict, each entry."""
    found = set()
    for name, value in item.callspec.params.items():
        entries = value.items() if isinstance(value, dict) else [(None, value)]
        found.update((name, key, repr(entry)) for key, entry in entries)
    return found


def most_varied(items, count):
    """Each next one has the most values that none before it has, so every engine or verdict gets a turn."""
    left, seen, kept = {item: traits(item) for item in items}, set(), []
    while left and len(kept) < count:
        kept.append(max(left, key=lambda item: len(left[item] - seen)))
        seen |= left.pop(kept[-1])
    return kept


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = {}
    for item in items:
        if (mark := item.get_closest_marker("few")) and not item.get_closest_marker("slow"):
            cases.setdefault((item.path, item.originalname, *mark.args), []).append(item)
    for (_, _, count), alike in cases.items():
        for item in set(alike) - set(most_varied(alike, count)):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """As the program does. Each collection would otherwise walk through all the tests."""
    collect_rarely()
    gc.freeze()
