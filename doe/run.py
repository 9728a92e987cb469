"""Run a study, or go on with one, and print its tables."""

import argparse
import signal
import sys
from pathlib import Path

from agavrp.errors import run_command


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m doe.run", description=__doc__)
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
    add("--retry-failed", action="store_true", help="run again what failed or timed out")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    return parser


def main() -> int:
    given = _parser().parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A user's own solver.py or analysis.py here must not hide our packages.
    sys.path.append(sys.path.pop(0))
    from agavrp.text import printable
    from analysis.for_studies import as_terminal_text
    from doe import executor, preview, wiring
    from doe.store import database
    from doe.store.folder import STORE, folder_for
    from doe.study.reading import read_study

    options = executor.Options(wiring.worker_count(given.jobs), given.scheduler, given.retry_failed)
    study = read_study(given.study)
    folder = folder_for(study, given.out)
    if given.dry_run:
        with database.opened(folder / STORE, writing=False) as stored:
            notes = executor.settle_target(study, stored, options)
            lines = [
                study.fallback_notice,
                *preview.outline(study, stored, options),
                *notes,
                *preview.design_details(study),
            ]
        print(*map(printable, filter(None, [*lines, f"Results would go to {folder}."])), sep="\n")
        return 0
    try:
        done = wiring.conduct(study, folder, options, report=True)
    except executor.StudyError as error:
        options.say(str(error))
        return 1
    if done.findings:
        print(as_terminal_text(done.findings), flush=True)
        options.say(f"\nReport: {folder / 'report.html'}")
    if study.fallback_notice:
        options.say(study.fallback_notice)
    return 0 if done.clean else 1


if __name__ == "__main__":
    run_command(main)
