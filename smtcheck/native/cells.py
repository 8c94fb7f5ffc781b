"""Where the results of a function's calls are kept.

Most calls leave most of a state as it was. So a result shares the cell of the value that it mostly equals, if
nothing needs that value afterwards, and then costs nothing where it is unchanged. For `update`, the first of
those cells are the node's own scalars. Compilers call this coalescing.
"""

from collections import Counter, defaultdict

from smtcheck.ir.terms import Block, Leaf, Let, Term, block_of, subtrees_of


class Cells:
    def __init__(self, block: Block, scalars: int = 0) -> None:
        """Cells below `scalars` are those of the state, which may be overwritten."""
        self._scalars, self.count = scalars, scalars
        self.results: dict[Term, dict[int, Term]] = defaultdict(dict)
        """Those of each call that are used, by number."""
        self._cells: dict[Term, int] = {}
        self.shared: set[Term] = set()
        """The results that take over a cell."""
        self._bits: dict[Term, int] = {}
        self._occupants: dict[int, int] = defaultdict(int)
        self._uses: dict[Term, int] = {}
        self._tree_uses: dict[Block, list[int]] = {}
        self._sources: dict[Term, Counter[Term]] = {}
        for term in block.terms():
            if term.op == "result" and term.operands[0].op == "call":
                self.results[term.operands[0]][term.detail] = term
                self._bits[term] = 1 << len(self._bits)
            elif term.op == "input" and type(term.detail) is int and term.detail < scalars:
                self._bits[term] = 1 << len(self._bits)
                self._put(term, term.detail)
        self._assign(block, 0)

    def of(self, term: Term | None) -> int | None:
        return self._cells.get(term) if term else None

    def _put(self, term: Term, cell: int) -> None:
        self._cells[term] = cell
        self._occupants[cell] |= self._bits[term]

    def _assign(self, block: Block, needed_after: int) -> None:
        uses = self._uses_below(block)
        for node in reversed(block.tree):
            if not isinstance(node, Let) or not (inner := block_of(node.term)):
                continue
            results = self.results[node.term].values()
            needed = (needed_after | uses[node.then]) & ~sum(self._bits[result] for result in results)
            taken: set[int] = set()
            for result in results:
                sources = (self._cells.get(source) for source, _ in self._sources_of(result).most_common())
                free = [
                    it
                    for it in sources
                    if it is not None and it not in taken and not self._occupants[it] & needed
                ]
                self.shared.update([result] if free else [])
                self._put(result, free[0] if free else self.count)
                self.count += not free
                taken.add(self._cells[result])
            # A loop's test is run again, so it needs all that it needed before.
            self._assign(inner, needed | (self._uses_below(inner)[-1] if node.term.op == "loop" else 0))

    def _sources_of(self, result: Term) -> Counter[Term]:
        """The values that it equals on some paths, through the calls within its own too."""
        if result not in self._sources:
            sources = self._sources[result] = Counter()
            for leaf in result.operands[0].detail.tree:
                source = leaf.results[result.detail] if isinstance(leaf, Leaf) else None
                if source in self._bits:
                    assert source
                    sources.update(
                        [source]
                        if source in self._cells or source.op == "input"
                        else self._sources_of(source)
                    )
        return self._sources[result]

    def _uses_below(self, block: Block) -> list[int]:
        """For each subtree, a bit for each value in a cell that it reads."""
        if block not in self._tree_uses:
            uses = self._tree_uses[block] = []
            for node in block.tree:
                terms = node.results if isinstance(node, Leaf) else [node[0]]
                below, mask = subtrees_of(node), 0
                for part in (*(self._used_by(it) for it in terms if it), *(uses[it] for it in below)):
                    mask |= part
                uses.append(mask)
        return self._tree_uses[block]

    def _used_by(self, term: Term) -> int:
        if term in self._bits:
            return self._bits[term]
        if term not in self._uses:
            inner = block_of(term)
            mask = self._uses_below(inner)[-1] if inner else 0
            for operand in term.operands:
                mask |= self._used_by(operand)
            self._uses[term] = mask
        return self._uses[term]
