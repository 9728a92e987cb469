"""How often each kind of claim is true: python -m benchmarks.calibration [STUDIES [KIND ...]]"""

import sys

from joblib import Parallel, delayed

from benchmarks.calibration.counting import rates
from benchmarks.calibration.kinds import KINDS

if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    chosen = [name for name in KINDS if name in sys.argv[2:] or not sys.argv[2:]]
    results = Parallel(-1, return_as="generator")(
        delayed(rates)(KINDS[name], studies) for name in chosen
    )
    print(f"Per cent of {studies} studies")
    for name, found in zip(chosen, results, strict=True):
        print(
            f"{name}:",
            "; ".join(f"{claim} {100 * rate:.1f}" for claim, rate in found.items()),
            flush=True,
        )
