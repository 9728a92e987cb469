"""Analyse a result folder again, or a table of runs made elsewhere (CSV, TSV or xlsx)."""

import argparse
import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError, run_command

NAME = "python -m analysis"


def _failures(text: str) -> str | float | dict[str, float]:
    word = text.casefold()
    if word in ("worst", "drop"):
        return word
    try:
        number = float(word.removeprefix("par"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give worst, drop, a number or the likes of par10, not {text!r}"
        ) from None
    return {"par": number} if word.startswith("par") else number


def _parser(name: str = NAME) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=name, description=__doc__)
    add = parser.add_argument
    add("source", type=Path, metavar="FOLDER_OR_TABLE")
    add("--response", metavar="COL", help="default: cost, or that of Optuna or scikit-learn")
    add(
        "--factors",
        nargs="+",
        metavar="COL",
        help="default: the study's, or the columns left of the response",
    )
    add(
        "--problem",
        metavar="COL",
        help="default: the column called problem or instance, if there is one",
    )
    add(
        "--blocks",
        nargs="+",
        default=[],
        metavar="COL",
        help="sources of variation to take out, such as the machine",
    )
    add(
        "--continuous",
        nargs="+",
        default=[],
        metavar="COL",
        help="factors to fit a quadratic surface to",
    )
    add("--goal", choices=["minimize", "maximize"], help="default: the study's, or minimize")
    add(
        "--failures",
        type=_failures,
        metavar="RULE",
        help=(
            "what a failed run counts as: worst (default), drop, a cost, or par10 for ten timeouts"
        ),
    )
    add(
        "--scale",
        choices=["auto", "raw", "log", "rank"],
        help="on which factors are tested; default: the study's, or auto",
    )
    add(
        "--objective",
        choices=["auto", "mean", "relative", "rank", "anac"],
        help="what makes a setting better; default: the study's, or auto",
    )
    add(
        "--subject-to",
        nargs="+",
        action="extend",
        metavar="LIMIT",
        help="limits on a setting's mean of other columns, such as 'seconds <= 2'",
    )
    add(
        "--tradeoff",
        nargs="+",
        metavar=("COL", "maximize"),
        help="a second column to minimise, or to maximise: the answer is then a menu",
    )
    add(
        "--groups",
        nargs="+",
        action="extend",
        metavar="NAME=PATTERNS",
        help="kinds of problems that may each get a setting, such as 'small=s*,t*' 'large=X*'",
    )
    add("--best-known", type=Path, metavar="TABLE", help="of problems and their best known costs")
    add("--order", type=int, metavar="N", help="of interactions; default: 2 if the settings allow")
    add("--ss-type", type=int, choices=[1, 2, 3], default=2, help="of sums of squares; default: 2")
    add(
        "--wide",
        choices=["replications", "problems", "settings"],
        help="what the columns are, in a table with several runs on each row",
    )
    add("--ok", nargs="+", default=[], metavar="WORD", help="statuses that mean success")
    add("--failed", nargs="+", default=[], metavar="WORD", help="statuses that mean failure")
    add(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="a table's decimal mark, if it is in doubt",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="a table's code page, such as cp1251, if it is not Unicode or Western",
    )
    add(
        "--no-report",
        action="store_true",
        help="write the tables and best.json and print the answer, without the page and figures",
    )
    add("--verbose", action="store_true", help="print the main tables and the whole verdict")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: the result folder, or results/TABLE-analysis",
    )
    return parser


def _goal_keys(options: argparse.Namespace) -> dict[str, Any]:
    """The three flags as the keys of a study file."""
    groups: dict[str, list[str]] = {}
    for word in options.groups or ():
        name, _, patterns = word.partition("=")
        if not (name.strip() and patterns.strip()):
            raise InputError(f"--groups takes the likes of 'small=s*,t*' 'large=X*', not {word!r}")
        groups.setdefault(name.strip(), []).extend(map(str.strip, patterns.split(",")))
    second = options.tradeoff
    second = second and {"response": second[0], "goal": " ".join(second[1:])}
    return {"subject_to": options.subject_to, "tradeoff": second, "groups": groups or None}


def _command(options: argparse.Namespace) -> str:
    """The command that repeats this analysis in the table's folder."""
    words, parser = ["python", "-m", "analysis", options.source.name], _parser()
    for name, value in vars(options).items():
        if name not in ("source", "out", "no_report", "verbose") and value != parser.get_default(
            name
        ):
            words.append(f"--{name.replace('_', '-')}")
            if isinstance(value, dict):
                value = f"par{value['par']:g}"
            value = value.name if isinstance(value, Path) else value
            words += value if isinstance(value, list) else [str(value)]
    return shlex.join(words)


def main(words: list[str] | None = None, name: str = NAME) -> int:
    options = _parser(name).parse_args(words)
    from analysis.data.best_known import with_best_known
    from analysis.data.folders import read_folder
    from analysis.data.goals import goals_from
    from analysis.data.tables import read_table
    from analysis.findings import Findings, adjusted, with_goals
    from analysis.report.files import REPORT_FILES
    from analysis.report.terminal import terminal_text
    from analysis.report.writing import write_report, write_tables

    source, response = options.source, options.response or "cost"
    factors = options.factors
    goals = goals_from(**_goal_keys(options))
    if source.is_dir():
        experiment = replace(
            read_folder(source), problem=options.problem or "problem", blocks=options.blocks
        )
        out = options.out or (
            source if response == "cost" else source / ("by-" + re.sub(r"\W", "_", response))
        )
    else:
        experiment = read_table(
            source,
            options.response,
            options.factors,
            options.problem,
            options.blocks,
            options.decimal,
            options.encoding,
            wide=options.wide,
            goal=options.goal,
            goals=goals,
            settled=dict.fromkeys(options.ok, "ok") | dict.fromkeys(options.failed, "failed"),
        )
        experiment = replace(experiment, provenance={"command": _command(options)})
        response, factors = experiment.response, experiment.factors
        out = options.out or Path("results", f"{source.stem}-analysis")
        if source.name in REPORT_FILES and source.resolve().parent == out.resolve():
            raise InputError(
                f"{source}: would be overwritten by a table of the same name; choose another --out"
            )
    try:
        experiment = adjusted(
            replace(experiment, scale=options.scale or experiment.scale),
            factors,
            response,
            options.goal,
            options.failures,
            options.continuous,
            options.objective,
        )
        experiment = with_goals(experiment, goals)
        if options.best_known:
            experiment = with_best_known(
                experiment, options.best_known, decimal=options.decimal, encoding=options.encoding
            )
        findings = Findings(experiment, options.order, options.ss_type)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    page = None
    if options.no_report:
        write_tables(findings, out)
    else:
        page = write_report(findings, out)
    print(terminal_text(findings, page, options.verbose))
    return 0


if __name__ == "__main__":
    run_command(main)
