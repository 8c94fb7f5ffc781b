"""Setting a sweep up: its question, its file and its workers."""

import os
from collections.abc import Generator
from contextlib import ExitStack, closing
from pathlib import Path

from smtcheck.engines.interface import EngineName
from smtcheck.formats.sweep_question import SweepQuestion
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.errors import InputError
from smtcheck.model.options import (
    MEASURED,
    Options,
    given_options,
    require_flag,
    require_no_chance,
    require_one_of,
    require_path,
    require_whole,
)
from smtcheck.model.plain import plain
from smtcheck.model.topology_classes import LinkKinds, count_topologies, require_link_kinds
from smtcheck.questions.sweep.dispatch import Count, Dispatch
from smtcheck.questions.sweep.job import SweepJob
from smtcheck.results.sweep import SweepEntry
from smtcheck.symbolic.solvers import SolverName
from smtcheck.workers.pools import open_pool, require_workers


def sweep(
    nodes: int,
    options: Options | None = None,
    *,
    labelled: bool = False,
    links: LinkKinds = "all",
    cause: str | None = None,
    fair: bool = False,
    quick: bool = False,
    engine: EngineName = "symbolic",
    solver: SolverName = "z3",
    property_bound: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    output: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Generator[SweepEntry, None, None]:
    """Check the connected topologies, and give an entry for each renaming class, or each `labelled` one.

    The work is done while the entries are read, by `jobs` processes or by the Dask cluster at `scheduler`.
    `timeout` is for each topology. Each answer is appended to `output`, and what is there is not asked again.
    """

    report = Budget(progress=progress).report

    def count(done: int, total: int) -> None:
        report(f"{done:,} of {total:,} topologies")

    property_bound, timeout, jobs = plain((property_bound, timeout, jobs))
    question = sweep_question(
        nodes, options, labelled=labelled, links=links, cause=cause, fair=fair, quick=quick
    )
    job = SweepJob(
        question=question, engine=engine, solver=solver, property_bound=property_bound, timeout=timeout
    )
    return sweep_entries(job, jobs, output, scheduler, count)


def sweep_question(
    nodes: int,
    options: Options | None,
    *,
    labelled: bool,
    links: LinkKinds,
    cause: str | None,
    fair: bool,
    quick: bool = False,
) -> SweepQuestion:
    nodes = require_whole("--nodes", nodes, 2)
    limits.require_nodes(nodes, limits.NODES_TO_SWEEP, "sweep")
    require_link_kinds(links)
    require_flag("labelled", labelled)
    require_flag("fair", fair)
    require_flag("quick", quick)
    options = given_options(options)
    if isinstance(options.start, tuple):
        raise InputError("in a sweep, --start takes one channel, for all nodes: the topologies differ")
    if not fair:
        require_no_chance(options, "a sweep without --fair")
    if options.pdr == MEASURED:
        raise InputError("a sweep's topologies have no measured ratios; give --pdr a number, such as 0.9")
    rules = Rules(options, nodes)
    if cause is not None:
        require_one_of("cause", cause, tuple(rules.causes.values))
    return SweepQuestion(
        nodes=nodes,
        options=rules.options,
        source=rules.source,
        timing=rules.timing,
        labelled=bool(labelled),
        links=links,
        cause=cause,
        fair=bool(fair),
        quick=bool(quick),
    )


def sweep_entries(
    job: SweepJob,
    jobs: int | None,
    output: str | os.PathLike[str] | None,
    scheduler: str | None,
    count: Count | None,
) -> Generator[SweepEntry, None, None]:
    """Bad arguments are refused now. Everything else waits until the first entry is read."""
    require_workers(jobs, scheduler)
    if output is not None:
        require_path("output", output)
    Budget(job.timeout)
    if job.property_bound is not None:
        require_whole("--property-bound", job.property_bound, 0)

    def entries() -> Generator[SweepEntry, None, None]:
        with ExitStack() as stack:
            file = None
            if output is not None:
                from smtcheck.formats.sweep_file import SweepFile

                file = stack.enter_context(closing(SweepFile(Path(output), job.question)))
            most_tasks = count_topologies(job.question.nodes, labelled=True, links=job.question.links)
            pool = stack.enter_context(closing(open_pool(job, jobs, scheduler, most_tasks)))
            yield from Dispatch(job, pool, file, count).in_order()

    return entries()
