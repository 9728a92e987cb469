"""Count how often the answers under subject_to, tradeoff and groups are right."""

import argparse

from benchmarks.goals import fronts, groups, limits

PARTS = {"limits": limits, "groups": groups, "fronts": fronts}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.goals", description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(PARTS), help="default: all")
    parser.add_argument("--kinds", nargs="+", help="of that part's KINDS; default: all")
    parser.add_argument("--studies", type=int, help="of each kind; default: 100, or 10 for fronts")
    parser.add_argument("--first-seed", type=int, default=1, help="tuning used those from 1001")
    options = parser.parse_args()
    for name in [options.part] if options.part else PARTS:
        part, first = PARTS[name], options.first_seed
        seeds = range(first, first + (options.studies or part.STUDIES))
        for kind in part.KINDS:
            if kind in (options.kinds or part.KINDS):
                found = part.measured(kind, seeds)
                print(f"{name}, {kind}, {len(seeds)} studies: {found}", flush=True)


if __name__ == "__main__":
    main()
