"""How a run ended, from the words that solvers and tuners use for it."""

import re
from collections.abc import Mapping

import pandas as pd

# Patterns for a word in lower case, without spaces or punctuation.
_UNFINISHED = "running|waiting|pending|queued|scheduled|notstarted|notrun|skipped"
_TIMEOUT = "timed?out|(max)?time(limit)?(reached|exceeded)|(time|wall)limit|maxtime|tle|cutoff"
_STOPPED = "abort(ed)?|killed|cancell?ed|interrupted|sigterm|mem(ory)?limit|false|(un|not)solved"
_MEANINGS = {
    "ok": (
        "|ok(ay)?|success(ful)?|succeeded|completed?|done|finished|pass(ed)?|true|valid|normal"
        "|(locally)?solved|converged|opt(imal|imum)?(solution)?(found)?|suboptimal|feasible"
        "|(un)?sat(isfiable)?"
    ),
    "timeout": _TIMEOUT,
    "infeasible": "infeasible|notfeasible|no(feasible)?solution(found)?",
    "failed": (
        "fail(ed|ure)?|err|.*error|.*exception|crash(ed)?|segfault|segmentationfault|oom|memout"
        "|sig(segv|kill|abrt)|outofmemory|diverged|invalid|unsuccessful|notok|pruned"
        f"|{_STOPPED}|{_UNFINISHED}"
    ),
}

Settled = Mapping[str, str]  # the meanings that the user gave to words


def _plain(word: str) -> str:
    """Also without the class before the name of a constant, as in ``TrialState.FAIL``."""
    word = re.sub(r"^[A-Za-z]+\.(?=[A-Z_]+$)", "", word.strip())
    return re.sub(r"[\s_.!]|(?<=[a-z])-", "", word.casefold())


def settled_as(word: str, settled: Settled) -> str | None:
    return next((settled[given] for given in settled if _plain(given) == _plain(word)), None)


def meaning_of(word: str) -> str | None:
    """The word's usual meaning: ok, failed, timeout or infeasible. An empty word is ok."""
    plain = _plain(word)
    return next((name for name, words in _MEANINGS.items() if re.fullmatch(words, plain)), None)


def is_unfinished(word: str, settled: Settled) -> bool:
    """Whether the run had not ended when the table was written."""
    return bool(re.fullmatch(_UNFINISHED, _plain(word))) and not settled_as(word, settled)


def stopped_early(word: str) -> bool:
    """Whether the run was cut short, so that it may have a sound result all the same."""
    return bool(re.fullmatch(f"{_TIMEOUT}|{_STOPPED}", _plain(word)))


def look_sound(
    values: pd.Series, maximise: bool, status: pd.Series, problem: pd.Series
) -> pd.Series:
    """Which runs have a number that looks like a result.

    A limit or a penalty is worse than every success on its problem, or at the top on several, and
    0 and -1 may stand for nothing. Without a success, numbers look sound if they differ.
    """
    loss = -values if maximise else values
    ok = status == "ok"
    worst = loss.where(ok).groupby(problem).transform("max")
    top = loss.groupby(problem).transform("max")
    differs = worst.isna() & (status != "timeout") & (loss < top - 0.01 * top.abs())
    at_limit = loss[~ok].min() >= 0.95 * loss[ok].max() > 2 * loss[ok].median() > 0
    is_filler = values.isin([0, -1]) & (values[ok] > 0).all()
    return ((loss <= worst) | differs) & ~is_filler & ~(at_limit & (problem[~ok].nunique() > 1))
