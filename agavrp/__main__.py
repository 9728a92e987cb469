"""The command ``agavrp``, which hands over to the command of one package."""

import argparse
import sys
from importlib import import_module

from agavrp import __version__
from agavrp.base.errors import run_command, suggestion
from agavrp.base.hiding import prefer_own_packages

COMMANDS = {
    "init": ("doe.init", "write a study file, from a command line or an irace scenario"),
    "run": ("doe.run", "run a study or an irace scenario, or go on with one"),
    "analyse": ("analysis.__main__", "analyse a result folder, or any table of runs"),
    "solve": ("solver.__main__", "solve a vehicle routing problem"),
    "examples": ("doe.examples", "copy the example studies to a folder"),
}


def _parser() -> argparse.ArgumentParser:
    lines = [f"  {name:10}{purpose}" for name, (_, purpose) in COMMANDS.items()]
    parser = argparse.ArgumentParser(
        prog="agavrp",
        usage="agavrp COMMAND ...",
        description="\n".join(["Find which parameters of a solver matter.\n", *lines]),
        epilog="agavrp COMMAND --help says more.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"agavrp {__version__}")
    parser.add_argument("command", help=argparse.SUPPRESS)
    return parser


def _dispatch() -> int:
    parser = _parser()
    name = parser.parse_args(sys.argv[1:2] or ["--help"]).command.replace("analyze", "analyse")
    if name not in COMMANDS:
        parser.error(f"{name!r} is not a command; {suggestion(name, COMMANDS)}")
    prefer_own_packages()
    return import_module(COMMANDS[name][0]).main(sys.argv[2:], f"agavrp {name}")


def main() -> None:
    run_command(_dispatch)


if __name__ == "__main__":
    main()
