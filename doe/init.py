"""Write a study file, from a command line that runs your solver once, or from an irace scenario."""

import argparse
import shlex
from pathlib import Path

from agavrp.base.errors import InputError, run_command
from agavrp.base.text import printable, write_text
from agavrp.commands.irace_flags import Flag, split_flags

EXAMPLES = """examples:
  agavrp init ./solver problems/a.txt --seed 1 --alpha 0.5 --size 100
  agavrp init --problems 'problems/*' "./solver {problem} {seed} --alpha {alpha}"
  agavrp init scenario.txt"""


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
    if command[1:2] in (["--out"], ["--problems"]) and _is_one_word(command[0]):
        given = parser.parse_args([*command[1:], command[0]], given)
        command = given.command
    if not command:
        parser.error(f"give a command line or a scenario\n{EXAMPLES}")
    if given.out.exists():
        raise InputError(f"{given.out}: is already there; name another file with --out")
    from doe.study.from_command import command_as_study
    from doe.study.from_irace import scenario_as_study

    given.out.parent.mkdir(parents=True, exist_ok=True)
    notes: list[str] = []
    if len(command) == 1 and (" " not in command[0] or Path(command[0][:200]).is_file()):
        text = scenario_as_study(Path(command[0]), given.out.resolve().parent, flags)
    else:
        text, notes = command_as_study(command, given.problems, given.out)
    write_text(given.out, text)
    closing = f"Wrote {given.out}. Look it over, then: agavrp run {shlex.quote(str(given.out))}"
    print(*map(printable, [*notes, closing]), sep="\n")
    return 0


if __name__ == "__main__":
    run_command(main)
