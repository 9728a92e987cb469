"""Solve a vehicle routing problem, or check a solution to one."""

import argparse
from pathlib import Path

from agavrp.base.errors import run_command


def _parser(name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=name, description=__doc__)
    add = parser.add_argument
    add(
        "problem",
        help="demo-1 to demo-10, eilon-1 to eilon-10, or a VRPLIB, DIMACS, CSV or xlsx file",
    )
    add(
        "--split",
        action="store_true",
        help="let vehicles share a customer (always so for DIMACS files)",
    )
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--time-limit", type=float, metavar="S", help="seconds for both stages together")
    add(
        "--set",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="any field of solver.Params",
    )
    mode = parser.add_mutually_exclusive_group().add_argument
    mode(
        "--exact", action="store_true", help="prove a small problem's optimum instead of searching"
    )
    mode(
        "--check",
        type=Path,
        metavar="FILE.sol",
        help="cost and check this solution instead of searching",
    )
    mode(
        "--solutions", type=int, default=1, metavar="N", help="give up to N distinct good solutions"
    )

    add = parser.add_argument_group(
        "reading the problem (these replace what the file says)"
    ).add_argument
    add(
        "--rounding",
        choices=["nearest", "none"],
        help="of distances; default: as the file's format defines",
    )
    add("--capacity", type=float, nargs="+", metavar="Q", help="one value, or one for each vehicle")
    add("--vehicles", type=int, metavar="M", help="default: as many as needed")
    add("--fixed-cost", type=float, nargs="+", metavar="COST", help="of using a vehicle")
    add("--unit-cost", type=float, nargs="+", metavar="COST", help="of a unit of distance")
    add("--route-limit", type=float, metavar="W", help="on a route's distance plus stop costs")
    add("--stop-cost", type=float, metavar="COST", help="of each visit to a customer")
    add(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="a spreadsheet's decimal mark, if it is in doubt",
    )
    add("--depot", metavar="NAME", help="a spreadsheet's row for the depot, if it is in doubt")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--sol", type=Path, metavar="FILE.sol", help="write a CVRPLIB solution")
    add("--map", type=Path, metavar="IMAGE", help="draw the routes (png, svg or pdf)")
    add("--convergence", type=Path, metavar="IMAGE", help="draw the best cost as the search went")
    return parser


def main(words: list[str] | None = None, name: str = "python -m solver") -> int:
    options = _parser(name).parse_args(words)
    from solver.command import run

    return run(options)


if __name__ == "__main__":
    run_command(main)
