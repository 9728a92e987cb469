"""Whether the analysis is as sure as it says, on simulated studies: python -m
benchmarks.calibration [STUDIES]

Each study is a 3^3 design on 4 problems with 4 replications and common seeds, then 10 confirmation
seeds.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from analysis.data.columns import ROLE, SCOPE
from analysis.findings import analyse
from analysis.ranking.confirmation import gains

FACTORS = ["a", "b", "c"]
SETTINGS = pd.DataFrame(list(product((0, 1, 2), repeat=3)), columns=FACTORS)
SCALES = np.array([1, 5, 20, 100])  # of the problems
NOISES = ("normal", "skewed", "piled up")


def true_effect(settings: pd.DataFrame, planted: bool) -> pd.Series:
    """In units of the noise: an effect of a, and an interaction of b and c."""
    return planted * (0.3 * (settings["a"] - 1) + 0.4 * (settings["b"] - 1) * (settings["c"] - 1))


def simulate(
    settings: pd.DataFrame, seeds: int, planted: bool, noise: str, rng: np.random.Generator
) -> pd.DataFrame:
    runs = settings.merge(
        pd.DataFrame(list(product(range(4), range(seeds))), columns=["problem", "seed"]),
        how="cross",
    )
    luck = rng.normal(size=len(runs)) if noise == "normal" else rng.exponential(size=len(runs))
    # Most runs reach the optimum.
    luck *= 1 if noise != "piled up" else 1.25 * (rng.random(len(runs)) < 0.4)
    shared = (
        0
        if noise == "piled up"
        else 0.5 * rng.normal(size=(4, seeds))[runs["problem"], runs["seed"]]
    )
    return runs.assign(
        status="ok",
        cost=SCALES[runs["problem"]] * (100 + true_effect(runs, planted) + shared + luck),
    )


def one_study(seed: int, planted: bool, noise: str) -> dict[str, float]:
    rng = np.random.default_rng([seed, planted, NOISES.index(noise)])
    runs = simulate(SETTINGS, 4, planted, noise, rng)
    findings = analyse(runs, FACTORS)
    tests, ranking, levels = findings.tests, findings.ranking, findings.level_means

    # The intervals are on the scales that the study measured, so the truth is put on those.
    truth = true_effect(ranking, planted)
    true_anac = truth * np.mean(SCALES / findings.cells.spread)
    level_scale = np.mean(SCALES / runs.groupby("problem")["cost"].std())
    true_level = (
        planted * 0.3 * (levels["factor"] == "a") * (levels["level"].astype(int) - 1) * level_scale
    )

    baseline = SETTINGS.iloc[[13]].assign(**{ROLE: "baseline"})
    leaders = ranking[FACTORS].head(3).assign(**{ROLE: ["rank 1", "rank 2", "rank 3"]})
    fresh = simulate(pd.concat([baseline, leaders]), 10, planted, noise, rng).assign(
        **{SCOPE: "study"}
    )
    confirmed = gains(fresh, FACTORS, "cost")
    assert confirmed
    true_gain = -true_effect(confirmed.table, planted)  # in per cent of the baseline's 100 or so
    found = {
        "level intervals cover": true_level.between(levels["low"], levels["high"]).mean(),
        "ANAC intervals cover": true_anac.between(ranking["anac_low"], ranking["anac_high"]).mean(),
        "gain intervals all cover": (
            true_gain.between(confirmed.table["low"], confirmed.table["high"]).all()
        ),
        "a given true best is kept": (
            ranking.sort_values(FACTORS)["could_be_best"][truth <= truth.min() + 1e-9].iloc[0]
        ),
        "a gain is claimed": confirmed.table["confirmed"].any(),
    }
    if planted:
        return found | {
            f"{term} is found": tests.loc[term, "p_holm"] < 0.05 for term in ("a", "b:c")
        }
    rates = {
        f"a factor has {column} < 0.05": (tests.loc[FACTORS, column] < 0.05).mean()
        for column in ("p", "p_across_problems", "p_rank")
    }
    return (
        found | rates | {"the verdict names a factor": (tests.loc[FACTORS, "p_holm"] < 0.05).any()}
    )


if __name__ == "__main__":
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for planted in (False, True):
        rates = {
            noise: (
                pd.DataFrame(
                    Parallel(-1)(
                        delayed(one_study)(seed, planted, noise) for seed in range(studies)
                    )
                ).mean()
            )
            for noise in NOISES
        }
        print(
            f"\n{'Planted effects' if planted else 'No true effect'}, % of {studies} studies, by"
            " kind of noise"
        )
        print((100 * pd.DataFrame(rates)).round(1).to_string())
