"""irace on a Python function. R asks for each run on its output, and reads the cost back."""

import json
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

Setting = dict[str, Any]
Run = Callable[[int, Setting, int, float], float]  # problem from 1, setting, seed, bound


def _parameter(name: str, factor: Setting) -> str:
    """A line of irace's parameter file."""
    if "levels" in factor:
        kind, values = "c", [str(level) for level in factor["levels"]]
    else:
        kind = ("i" if "integer" in factor else "r") + (",log" if "log" in factor else "")
        values = [f"{factor[end]:f}".rstrip("0").rstrip(".") for end in ("low", "high")]
    conditions = [
        f" | {parent} %in% c({json.dumps(levels)[1:-1]})"
        for parent, levels in factor.get("when", {}).items()
    ]
    return f'{name} "" {kind} ({", ".join(values)}){"".join(conditions)}'


def pick_of_irace(
    factors: Mapping[str, Setting],
    problems: int,
    run: Run,
    options: Mapping[str, float],
    start: Setting | None = None,
) -> Setting:
    """``options`` are irace's own, and the rest keep their defaults."""
    parameters = "\n".join(_parameter(name, factor) for name, factor in factors.items())
    table = f"{' '.join(start)}\n{' '.join(map(str, start.values()))}" if start else ""
    script = Path(__file__).with_suffix(".R")
    call = ["Rscript", str(script), parameters, str(problems), table]
    call += [f"{name}={value}" for name, value in options.items()]
    with subprocess.Popen(call, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        for line in filter(lambda line: line.startswith("@"), child.stdout):
            problem, seed, bound, *pairs = line[1:].split()
            words = dict(pair.split("=") for pair in pairs if not pair.endswith("=NA"))
            setting = {
                name: word if "levels" in factors[name] else float(word)
                for name, word in words.items()
            }
            if problem == "best":
                return setting
            limit = float(bound.replace("NA", "inf"))
            print(run(int(problem), setting, int(seed), limit), file=child.stdin, flush=True)
    raise RuntimeError("irace ended without a setting")
