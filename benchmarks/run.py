"""Run smtcheck and its peers in turn, check their answers, and print a Markdown table of their costs.

Exits with 1 if a tool fails or gives a wrong answer. A missed target only shows in the table.
Needs Linux, git, psutil, stormpy, GNU time, spin, gcc, and yosys-abc or berkeley-abc.
"""

import argparse
import sys
from pathlib import Path

import machine
import product
from jobs import JOBS, Settings
from measuring import RUN_ONCE_OVER, BenchmarkError
from table import HEADINGS, markdown


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=JOBS,
        default=[job for job in JOBS if job != "six"],
        help="the jobs to run (all but 'six', which takes up to an hour)",
    )
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs behind each median (3)")
    parser.add_argument(
        "--solvers",
        nargs="+",
        default=["cadical", "glucose"],
        metavar="SOLVER",
        help="the solvers of the job 'large' (cadical glucose)",
    )
    parser.add_argument(
        "--protocols",
        type=Path,
        metavar="DIR",
        help="a folder with lmac.py and trickle.py, for the job 'protocols'",
    )
    parser.add_argument(
        "--tsch-sim",
        type=Path,
        metavar="DIR",
        help="a checkout of TSCH-Sim, which the job 'tsch-speed' then runs with node (recorded figures)",
    )
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    settings = Settings(arguments.repeats, tuple(arguments.solvers), arguments.protocols, arguments.tsch_sim)
    product.compile_modules(product.ROOT)

    print(machine.describe(), end="\n\n")
    print(
        f"Wall time and peak memory of whole processes, children included: medians of {settings.repeats}, "
        f"unless marked as one run, as is anything over {RUN_ONCE_OVER:.0f} s. "
        '"More than" marks a run that stopped at a cap without an answer.',
        end="\n\n",
    )
    print(markdown(HEADINGS), markdown(("---",) * len(HEADINGS)), sep="\n", flush=True)
    failed = False
    for name in arguments.only:
        try:
            for row in JOBS[name](settings):
                print(markdown(row), flush=True)
        except BenchmarkError as error:
            print(f"job {name} failed: {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
