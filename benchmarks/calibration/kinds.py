"""The kinds of study. Noise has a standard deviation of 1 unless it says otherwise."""

import random
from functools import partial

import numpy as np
import pandas as pd
from scipy import linalg, stats

from analysis.advice.claims import Kind
from analysis.data.columns import BASELINE, HOLDOUT, ROLE, SCOPE, STUDY
from analysis.data.risk import ALPHA
from analysis.findings import analyse
from analysis.ranking.confirmation import gains
from benchmarks.calibration import advice, decisions
from benchmarks.calibration.counting import (
    Marks,
    Study,
    crossed,
    factorial,
    luck,
    on_factors,
    on_idle_levels,
    on_the_ranking,
    subjects,
)
from benchmarks.simulating import simulated

Rng = np.random.Generator
THREE = range(3)
CUBE = factorial(a=THREE, b=THREE, c=THREE)
SIZES = np.array([1, 5, 20, 100])  # of the problems


def _linear_in_b(runs: pd.DataFrame, noise: np.ndarray) -> Marks:
    """b has an effect of 0.3 for each step, and a and c have none."""
    cost = SIZES[runs["problem"]] * (100 + 0.3 * runs["b"] + noise)
    found = analyse(runs.assign(cost=cost), ["a", "b", "c"])
    ranking, spread = found.ranking, found.standings.nac.spread
    true_anac = 0.3 * (ranking["b"] - 1) * np.mean(SIZES[: len(spread)] / spread)
    covers = true_anac.between(ranking["anac_low"], ranking["anac_high"]).mean()
    marks = on_factors(found, "ac", "b") | on_the_ranking(found, lambda rows: rows["b"])
    return marks | on_idle_levels(found, "a") | {"an ANAC interval misses": 1 - covers}


def independent(rng: Rng, noise: str = "normal") -> Marks:
    runs = crossed(CUBE, 4, 4, common=False)
    errors = rng.normal(size=len(runs)) if noise == "normal" else rng.exponential(size=len(runs))
    if noise == "piled up":  # most runs add nothing
        errors *= np.where(rng.random(len(runs)) < 0.4, 1.25, 0)
    return _linear_in_b(runs, errors)


def shared_luck(rng: Rng, problems: int = 4, seeds: int = 5) -> Marks:
    """Common seeds.

    Settings with the same a draw the same random numbers, which is half the noise.
    """
    runs = crossed(CUBE, problems, seeds)
    noise = (luck(runs, ["a", "problem", "seed"], rng) + rng.normal(size=len(runs))) / np.sqrt(2)
    return _linear_in_b(runs, noise + luck(runs, ["problem", "seed"], rng))


def few_blocks(rng: Rng) -> Marks:
    """One common seed on three problems. a has a sixth of the variance."""
    runs = crossed(factorial(a=range(2), b=THREE, c=range(4)), 3, 1)
    cost = 100 - 0.9 * runs["a"] + rng.normal(size=len(runs))
    return on_factors(analyse(runs.assign(cost=cost), ["a", "b", "c"]), "bc", "a")


def noisy_and_rare(rng: Rng) -> Marks:
    """One level is three times as noisy, and has a third of the replications."""
    runs = crossed(CUBE, 2, 6, common=False).query("a > 0 or seed % 3 == 0")
    return _linear_in_b(runs, rng.normal(size=len(runs)) * np.where(runs["a"] == 0, 3, 1))


def terrible_level(rng: Rng) -> Marks:
    runs = crossed(CUBE, 4, 4)
    noise = rng.normal(size=len(runs))
    cost = 1000 + 0.4 * runs["b"] + np.where(runs["a"] == 2, 200 + 60 * noise, noise)
    found = analyse(runs.assign(cost=cost), ["a", "b", "c"])
    is_wrong = found.recommended["a"] == 2 or found.recommended["b"] != 0
    marks = on_factors(found, "c", "b") | on_the_ranking(
        found, lambda rows: rows["b"] + 9 * (rows["a"] == 2)
    )
    return marks | {"a worse level is recommended": is_wrong}


def space_filling(rng: Rng, points: int = 64) -> Marks:
    """A narrow valley and a ripple, which no quadratic fits. z is never read."""
    settings = pd.DataFrame(stats.qmc.Sobol(4, rng=rng).random(points), columns=list("wxyz"))
    shift = rng.uniform(-0.2, 0.2)

    def truth(rows: pd.DataFrame) -> pd.Series:
        return 3 * np.tanh(5 * np.abs(rows["w"] - rows["x"] * 0.5 - 0.25 - shift)) + np.sin(
            7 * rows["y"]
        )

    runs = crossed(settings, 3, 2)
    found = analyse(runs.assign(cost=50 + truth(runs) + rng.normal(size=len(runs))), list("wxyz"))
    regret = truth(pd.DataFrame([found.recommended])).item() - truth(found.ranking.head(1)).item()
    return (
        on_factors(found, "z", "wxy")
        | on_the_ranking(found, truth)
        | {"a worse level is recommended": regret > 0.5}
    )


def timeouts(rng: Rng) -> Marks:
    """Solver 1 is twice as quick where it finishes, but on six problems of eight, 60% of its runs
    do not.
    """
    runs = crossed(factorial(solver=range(2)), 8, 4)
    failed = (runs["solver"] == 1) & (runs["problem"] >= 2) & (rng.random(len(runs)) < 0.6)
    seconds = rng.lognormal(0, 0.4, len(runs)) / (1 + runs["solver"])
    found = analyse(
        runs.assign(cost=seconds.mask(failed), status=np.where(failed, "timeout", "ok")), ["solver"]
    )
    return {"a worse level is recommended": found.recommended["solver"] == 1}


def problems_differ(rng: Rng) -> Marks:
    """The effect of a is drawn for each problem, and is 0 on average over all such problems."""
    runs, slopes = crossed(factorial(a=range(2), b=range(2), c=range(2)), 8, 5), rng.normal(size=8)
    found = analyse(
        runs.assign(cost=100 + slopes[runs["problem"]] * runs["a"] + rng.normal(size=len(runs))),
        list("abc"),
    )
    wishes = found.effects.by_problem.favourites(0) if subjects(found, Kind.PROBLEMS_WANT) else {}
    return on_factors(found, "bc", "") | {
        "a real effect is found": found.importance["varies_by_problem"][0],
        "it is said to hold on other problems": "a" in subjects(found, Kind.HOLDS_ELSEWHERE),
        "a problem's best level is wrong": any(
            (slopes[own] < 0).tolist().count(not level) for level, own in wishes.items()
        ),
    }


def plateau(rng: Rng, relief: float = 0.05) -> Marks:
    """A random third of the settings are bad, and the true costs of the rest spread by
    ``relief``.
    """
    truth = 2.0 * (rng.permutation(len(CUBE)) < 9) + rng.normal(0, relief, len(CUBE))

    def true_cost(rows: pd.DataFrame) -> pd.Series:
        return (9 * rows["a"] + 3 * rows["b"] + rows["c"]).map(dict(enumerate(truth)))

    runs = crossed(CUBE, 4, 5, common=False)
    found = analyse(
        runs.assign(cost=100 + true_cost(runs) + rng.normal(size=len(runs))), list("abc")
    )
    first = found.ranking.head(1)
    return on_the_ranking(found, true_cost) | {
        "p_top5 of the first": first["p_top5"].item(),
        "the first is in the top five": np.sum(truth < true_cost(first).item()) < 5,
    }


def fraction(rng: Rng, regular: bool = True) -> Marks:
    """Seven factors in 16 settings (resolution IV), or in Plackett and Burman's 12. a and b matter,
    and interact.
    """
    if regular:
        signs = linalg.hadamard(16)[:, [1, 2, 4, 8, 7, 11, 13]]
    else:
        signs = np.vstack(
            [linalg.circulant([1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]), -np.ones(11, int)]
        )[:, :7]
    runs = crossed(pd.DataFrame(signs, columns=list("abcdefg")), 3, 4)
    cost = runs.eval("100 + 0.8 * a + 0.6 * b + 0.3 * a * b") + rng.normal(size=len(runs))
    return on_factors(analyse(runs.assign(cost=cost), list("abcdefg")), "cdefg", "ab")


def conditional(rng: Rng) -> Marks:
    """c exists only where a is 0, which is a bad level; it has no effect there."""
    settings = CUBE.assign(c=CUBE["c"].where(CUBE["a"] == 0)).drop_duplicates()
    runs = crossed(settings, 4, 4)
    found = analyse(
        runs.assign(cost=100 + 2 * (runs["a"] == 0) + rng.normal(size=len(runs))), list("abc")
    )
    return on_factors(found, "bc", "a")


def two_equal_solvers(rng: Rng) -> Marks:
    """One run of each on six problems."""
    runs = crossed(factorial(solver=range(2)), 6, 1)
    found = analyse(runs.assign(cost=100 + rng.normal(size=len(runs))), ["solver"])
    return on_factors(found, ["solver"], "") | on_the_ranking(found, lambda rows: rows["solver"])


def edge(rng: Rng) -> Marks:
    """x is best between its last two levels, and y well beyond its last."""
    runs = crossed(factorial(x=[10, 20, 30], y=[10, 20, 30]), 3, 5)
    cost = runs.eval("100 + ((x - 28) / 8) ** 2 + ((y - 60) / 25) ** 2") + rng.normal(
        size=len(runs)
    )
    advised = subjects(analyse(runs.assign(cost=cost), ["x", "y"]), Kind.TRY_BEYOND)
    return {
        "going beyond is advised in vain": "x" in advised,
        "going beyond is advised rightly": "y" in advised,
    }


def race(rng: Rng) -> Marks:
    """27 settings with small differences, on five problems, in 400 runs."""
    truth, salt = rng.normal(0, 0.3, (3, 3, 3)), rng.random()

    def cost(problem: str, setting: dict[str, int], seed: int) -> float:
        noise = random.Random(f"{salt} {seed} {setting}").gauss(0, 1)
        return (1 + int(problem)) * (100 + truth[tuple(setting.values())] + noise)

    keys = {
        "problems": list(range(5)),
        "factors": dict.fromkeys("abc", THREE),
        "race": {"budget": 400},
    }
    found = analyse(simulated(keys, cost))
    return on_the_ranking(
        found, lambda rows: pd.Series(truth[rows["a"], rows["b"], rows["c"]], rows.index)
    )


def confirmation(rng: Rng, scope: str = STUDY) -> Marks:
    """Three candidates that are no better than the baseline: on any problem, or on average over
    holdout problems.
    """
    roles = pd.DataFrame({"a": range(4), ROLE: [BASELINE, "rank 1", "rank 2", "rank 3"]})
    runs = crossed(roles, 5, 10).assign(status="ok", **{SCOPE: scope})
    likings = luck(runs, ["a", "problem"], rng) if scope == HOLDOUT else 0
    found = gains(runs.assign(cost=100 + likings + rng.normal(size=len(runs))), ["a"], "cost")
    assert found
    low, high = (
        ("low", "high") if scope == STUDY else ("low_across_problems", "high_across_problems")
    )
    misses = (found.figures[low] > 0) | (found.figures[high] < 0)
    return {
        "a gain is confirmed": found.figures["confirmed"].any(),
        "an interval for a gain misses": misses.any(),
    }


def algorithms(rng: Rng) -> Marks:
    """Four algorithms that are equal on average over problems, of which twelve are drawn."""
    runs = crossed(factorial(a=range(4)), 12, 3)
    noise = luck(runs, ["a", "problem"], rng) + rng.normal(size=len(runs))
    compared = analyse(runs.assign(cost=(1 + runs["problem"]) * (100 + noise)), ["a"]).compared
    return {
        "Friedman's test finds a difference": compared.friedman.p < ALPHA,
        "a Wilcoxon test does": (compared.pairs["p_holm"] < ALPHA).any(),
    }


def unconfirmed_gain(rng: Rng) -> Marks:
    """Twelve equal settings, of which the luckiest is recommended."""
    runs = crossed(factorial(a=range(12)), 4, 4)
    own = analyse(runs.assign(cost=100 + rng.normal(size=len(runs))), ["a"]).own_gain
    return {"an interval for a gain misses": own and (own["low"] > 0 or own["high"] < 0)}


def search(rng: Rng) -> Marks:
    """300 runs over ten factors, of which a, b and c are read."""
    best, salt = rng.uniform(0.2, 0.8, 2), rng.random()

    def cost(problem: str, setting: dict[str, float], seed: int) -> float:
        read = setting["a"], setting["b"], setting["c"]
        distance = np.sum((np.array(read[:2]) - best) ** 2)
        noise = random.Random(f"{salt} {seed} {read}").gauss(0, 1)
        return (1 + int(problem)) * (100 + 20 * distance + 2 * read[2] + noise)

    factors = {name: [0, 1] if name in "cde" else {"low": 0, "high": 1} for name in "abcdefghij"}
    keys = {"problems": list(range(10)), "factors": factors, "search": {"budget": 300}}
    found = analyse(simulated(keys | {"seed": int(rng.integers(10**6))}, cost))
    return on_factors(found, "defghij", "abc")


KINDS: dict[str, Study] = {
    "normal": independent,
    "skewed": partial(independent, noise="skewed"),
    "piled-up": partial(independent, noise="piled up"),
    "shared-luck": shared_luck,
    "shared-luck-one-problem": partial(shared_luck, problems=1, seeds=20),
    "shared-luck-few-blocks": partial(shared_luck, problems=3, seeds=1),
    "few-blocks": few_blocks,
    "noisy-and-rare": noisy_and_rare,
    "terrible-level": terrible_level,
    "space-filling": space_filling,
    "timeouts": timeouts,
    "problems-differ": problems_differ,
    "plateau": plateau,
    "slope": partial(plateau, relief=0.3),
    "fraction": fraction,
    "plackett-burman": partial(fraction, regular=False),
    "conditional": conditional,
    "two-equal-solvers": two_equal_solvers,
    "edge": edge,
    "race": race,
    "confirmation": confirmation,
    "holdout": partial(confirmation, scope=HOLDOUT),
    "unconfirmed-gain": unconfirmed_gain,
    "algorithms": algorithms,
    "search": search,
    "seeds-for-a-tie": advice.tie,
    "seeds-for-a-tie-of-two": partial(advice.tie, settings=2),
    "seeds-for-a-gain": advice.gain,
    "problems-for-a-gain": advice.gain_elsewhere,
    **decisions.KINDS,
}
