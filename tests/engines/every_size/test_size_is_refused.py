"""However a protocol gets at the size or tells ids apart, it is refused by line and never proven."""

import pytest
from any_size_protocols import always, everywhere, tree_with

import smtcheck
from smtcheck.model.errors import DependsOnSize, UnsupportedError

INFORMED = everywhere("net[i].informed or not net[i].parent")


def accepts(condition):
    return f"def accepts(self, node, state, heard):\n    return {condition}  # here\n{INFORMED}"


def declares(values):
    return f"def fields(self):\n    return {{**super().fields(), 'x': {values}}}  # here\n{INFORMED}"


REFUSED = [
    *map(
        accepts,
        (
            "self.nodes < 500",
            "getattr(self, 'nodes', 3) < 500",
            "vars(self).get('nodes', 3) < 500",
            "len(self.__dict__) > 1",
            "object.__getattribute__(self, 'nodes') < 500",
            "operator.attrgetter('nodes')(self) < 500",
            "'{0.nodes}'.format(self) != '500'",
            "copy.copy(self).nodes < 500",
            "heard.sender < node.id",
            "node.id != 500",
            "node.id != 5000",
            "node.id not in (1, 31)",
            "node.id in range(1, 500)",
            "node.id % 2",
            "max(node.id, heard.sender) == node.id",
            "len(json.dumps(node.id)) < 3",
            "{1: 0}.get(node.id, 1)",
            "hash(heard.sender) != 7",
            "f'{node.id}' != '7'",
            "heard.sender != heard.hops",
        ),
    ),
    *map(declares, ("range(self.nodes)", "TupleOf(bool, self.nodes)")),
    f"def fields(self):  # here\n    return {{**super().fields(), 'x': PerNeighbour(bool)}}\n{INFORMED}",
    f"@property\ndef period(self):\n    return self.nodes  # here\n{INFORMED}",
    f"def __init__(self):\n    object.__setattr__(self, 'big', self.nodes > 30)  # here\n{INFORMED}",
    "@functools.cached_property\ndef big(self):\n    return self.nodes > 30  # here\n"
    + always("not self.big"),
    "def big(self):\n    try:\n        return self.nodes > 30  # here\n"
    "    except BaseException:\n        return False\n" + always("not self.big()"),
    f"def act(self, node, state):\n    return Send(1, 'DATA', to=7)  # here\n{INFORMED}",
    always("net.count(lambda i: net[i].informed) < 500  # here"),
    always("len(net.ids) < 500  # here"),
    always("not net[2].parent or net[2].informed  # here"),
    always("net.every(lambda i: i < 500)  # here"),
]


@pytest.mark.parametrize(
    "methods", REFUSED, ids=lambda text: text.partition("  # here")[0].split("\n")[-1].strip()
)
def test_it_is_refused_by_line(methods, tmp_path):
    options = tree_with(tmp_path, methods)
    line = next(at for at, text in enumerate(options.protocol.read_text().split("\n"), 1) if "# here" in text)
    with pytest.raises(DependsOnSize, match=rf"\.py:{line}: .*; \w"):
        smtcheck.prove(options)


def test_a_library_cannot_swallow_the_refusal(tmp_path):
    methods = "def accepts(self, node, state, heard):\n    import reprlib\n    return reprlib.repr(self)\n"
    methods += "def __repr__(self):\n    return 'x' * (self.nodes < 500)\n"
    with pytest.raises(DependsOnSize):
        smtcheck.prove(tree_with(tmp_path, methods + INFORMED))


def test_a_lemma_and_a_diagnosis_that_need_the_size_are_not_used(tmp_path):
    methods = """
class diagnosis(Diagnosis):
    def fields(self):
        return {**super().fields(), "whom": range(self.protocol.nodes)}

@functools.cached_property
def most(self):
    return 1

@lemma
def bounded(self, net):
    return net.every(lambda i: net[i].hops < self.nodes * self.most)
"""
    result = smtcheck.prove(tree_with(tmp_path, methods + always("self.most == 1")))
    assert (result.status, list(result.unused)) == ("proven", ["bounded"])


@pytest.mark.parametrize(
    "bound", ["net[i].hops >> 300 == 0", "net[i].hops // 2**60 // 2**60 // 2**60 // 2**60 // 2**60 == 0"]
)
@pytest.mark.few(1)
def test_a_count_has_no_upper_end(bound, tmp_path):
    assert smtcheck.prove(tree_with(tmp_path, everywhere(bound)), max_nodes=2).status == "undecided"


def test_no_constant_passes_for_the_end_of_a_count(tmp_path):
    with pytest.raises(UnsupportedError):
        smtcheck.prove(tree_with(tmp_path, everywhere("net[i].hops < 2**300")))
