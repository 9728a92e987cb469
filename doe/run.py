"""Run a study, or go on with one, and print its tables."""

import argparse
import signal
import sys
from pathlib import Path

from agavrp.base.errors import run_command
from agavrp.base.hiding import prefer_own_packages
from agavrp.commands.irace_flags import split_flags

SCENARIOS = "An irace scenario may be followed by irace's own options, such as --max-experiments."


def _parser(name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=name, description=__doc__, epilog=SCENARIOS)
    add = parser.add_argument
    add(
        "study",
        type=Path,
        metavar="STUDY.yaml",
        help="python -m doe.examples gives some to start from",
    )
    add("--out", type=Path, metavar="DIR", help="default: results/STUDY")
    add("--jobs", type=int, metavar="N", help="runs at a time; default: one for each core")
    add(
        "--dry-run", action="store_true", help="say what would run and what the design can estimate"
    )
    add(
        "--no-report",
        action="store_true",
        help="write the tables and best.json and print the answer, without the page and figures",
    )
    add("--verbose", action="store_true", help="print the main tables and the whole verdict")
    add("--retry-failed", action="store_true", help="run again what failed or timed out")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    add(
        "--slurm",
        action=argparse.BooleanOptionalAction,
        help="send the runs to Slurm jobs; default: if the study has the key 'slurm'",
    )
    add(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="of to_run.csv, with 'target: manual'; with a comma, semicolons part its columns",
    )
    return parser


def main(words: list[str] | None = None, name: str = "python -m doe.run") -> int:
    words, flags = split_flags(sys.argv[1:] if words is None else words)
    given = _parser(name).parse_args(words)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prefer_own_packages()
    from agavrp.base.text import printable
    from analysis import for_studies
    from doe import executor, preview, wiring
    from doe.store.folder import folder_for, store_of
    from doe.store.restarts import why_it_starts_again
    from doe.study.reading import read_study

    study = read_study(given.study, flags)
    jobs = wiring.worker_count(study.jobs if given.jobs is None else given.jobs)
    slurm = wiring.slurm_for(study, given.slurm, given.scheduler)
    options = executor.Options(
        jobs, given.scheduler, given.retry_failed, slurm=slurm, decimal=given.decimal
    )
    folder = folder_for(study, given.out)
    if given.dry_run:
        with store_of(study, folder, writing=False) as stored:
            notes = executor.settle_target(study, stored, options)
            engine = wiring.engine_for(study, folder, stored, options)
            notes += why_it_starts_again(study, folder, engine.proposals)
            lines = [
                study.fallback_notice,
                *preview.outline(engine, stored, options),
                *notes,
                *preview.design_details(study),
            ]
        print(*map(printable, filter(None, [*lines, f"Results would go to {folder}."])), sep="\n")
        return 0
    try:
        report = for_studies.write_tables if given.no_report else for_studies.write_report
        done = wiring.conduct(study, folder, options, report)
    except executor.StudyError as error:
        options.say(str(error))
        return 1
    if done.findings:
        page = None if given.no_report else folder / "report.html"
        print(for_studies.terminal_text(done.findings, page, given.verbose), flush=True)
    if study.fallback_notice:
        options.say(study.fallback_notice)
    return 0 if done.clean else 1


if __name__ == "__main__":
    run_command(main)
