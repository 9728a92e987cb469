"""Write a study file, from a command line that runs your solver once, or from an irace scenario."""

import argparse
import shlex
from functools import partial
from pathlib import Path

from agavrp.base.errors import InputError, run_command
from agavrp.base.text import printable, write_text
from agavrp.commands.irace_flags import Flag, split_flags

TRY_FOR = "60s"
EXAMPLES = """examples:
  agavrp init ./solver problems/a.txt --seed 1 --alpha 0.5 --size 100
  agavrp init --problems 'problems/*' "./solver {problem} {seed} --alpha {alpha}"
  agavrp init scenario.txt"""

_OWN_OPTIONS = ("--out", "--problems", "--no-try", "--try-for")


def _parser(name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=name,
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--out", type=Path, default=Path("study.yaml"), metavar="FILE", help="default: study.yaml")
    add(
        "--problems",
        action="append",
        default=[],
        metavar="GLOB",
        help="may be repeated; default: the files like the one in the command",
    )
    add("--no-try", action="store_true", help="do not run the command to see what it prints")
    add("--try-for", default=TRY_FOR, metavar="TIME", help=f"its time limit; default: {TRY_FOR}")
    add("command", nargs=argparse.REMAINDER, metavar="COMMAND or SCENARIO")
    return parser


def _is_one_word(word: str) -> bool:
    """A scenario, or a whole command in quotes: options after these are ours."""
    return " " in word or Path(word).suffix.lower() == ".txt"


def main(words: list[str] | None = None, name: str = "python -m doe.init") -> int:
    parser = _parser(name)
    given = parser.parse_args(words)
    command = given.command[1:] if given.command[:1] == ["--"] else given.command
    flags: list[Flag] = []
    if command[1:] and Path(command[0]).suffix.lower() == ".txt":
        command, flags = split_flags(command)
    if command[1:] and command[1] in _OWN_OPTIONS and _is_one_word(command[0]):
        given = parser.parse_args([*command[1:], command[0]], given)
        command = given.command
    if not command:
        parser.error(f"give a command line or a scenario\n{EXAMPLES}")
    if given.out.exists():
        raise InputError(f"{given.out}: is already there; name another file with --out")
    from doe.study.from_command import command_as_study
    from doe.study.from_irace import scenario_as_study
    from doe.workers.trial import time_limit, tried

    given.out.parent.mkdir(parents=True, exist_ok=True)
    notes: list[str] = []
    if len(command) == 1 and (" " not in command[0] or Path(command[0][:200]).is_file()):
        text = scenario_as_study(Path(command[0]), given.out.resolve().parent, flags)
    else:
        attempt = None if given.no_try else partial(tried, limit=time_limit(given.try_for))
        text, notes = command_as_study(command, given.problems, given.out, attempt)
    write_text(given.out, text)
    closing = f"Wrote {given.out}. Look it over, then: agavrp run {shlex.quote(str(given.out))}"
    print(*map(printable, [*notes, closing]), sep="\n")
    return 0


if __name__ == "__main__":
    run_command(main)
