"""What a search spends on choosing its runs: python -m benchmarks.choosing [BUDGET ...]

The target, of 37 factors, takes no time. A study of as many runs from a fixed design is measured
beside it, for the share of the store and the workers.
"""

import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measuring import measured

FACTORS = {f"x{k}": {"low": 0, "high": 1} if k % 3 else [0, 0.5, 1] for k in range(37)}
SCRIPT = "import doe, sys; doe.run_study(sys.argv[1], out=sys.argv[2], jobs=1, report=False)"


def run(problem: str, settings: dict[str, Any], seed: int) -> float:
    noise = random.Random(f"{seed} {settings['x1']}").gauss(0, 0.1)
    return int(problem) + sum((settings[f"x{k}"] - 0.3) ** 2 / (1 + k) for k in range(12)) + noise


def main() -> None:
    study = {
        "target": {"python": f"{__file__}:run"},
        "problems": list(range(40)),
        "factors": FACTORS,
    }
    for budget in map(int, sys.argv[1:] or (1000, 10_000)):
        plans: dict[str, dict[str, Any]] = {
            "search": {"search": {"budget": budget}},
            "design": {"design": {"type": "latin-hypercube", "points": budget // 40}},
        }
        for name, keys in plans.items():
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "study.yaml")).write_text(json.dumps(study | keys))
                usage = measured("-c", SCRIPT, path, Path(folder, "out"))
            each = 1000 * usage.seconds / budget
            print(f"{name} of {budget:,} runs: {each:.1f} ms a run, {usage.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
