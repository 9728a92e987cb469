"""How a run ended, from the words that solvers and tuners use for it."""

import re
from collections.abc import Mapping

import pandas as pd

from agavrp.base.errors import InputError
from agavrp.base.text import listed

# Patterns for a word in lower case, without spaces or punctuation.
_UNFINISHED = "running|waiting|pending|queued|scheduled|notstarted|notrun|skipped"
_MEANINGS = {
    "ok": (
        "|ok(ay)?|success(ful)?|succeeded|completed?|done|finished|pass(ed)?|true|valid|normal"
        "|(locally)?solved|converged|opt(imal|imum)?(solution)?(found)?|suboptimal|feasible"
        "|(un)?sat(isfiable)?"
    ),
    "timeout": "timed?out|(max)?time(limit)?(reached|exceeded)|(time|wall)limit|maxtime|tle|cutoff",
    "infeasible": "infeasible|notfeasible|no(feasible)?solution(found)?",
    "failed": (
        "fail(ed|ure)?|err|.*error|.*exception|crash(ed)?|abort(ed)?|killed|cancell?ed|interrupted"
        "|segfault|segmentationfault|sig(segv|kill|abrt|term)|oom|memout|outofmemory|mem(ory)?limit"
        f"|diverged|invalid|false|un(solved|successful)|not(ok|solved)|pruned|{_UNFINISHED}"
    ),
}


class UnknownStatusError(InputError):
    """``words`` could each mean a success or a failure."""

    def __init__(self, words: list[str]) -> None:
        super().__init__(
            f"it is not known whether the status {listed(list(map(repr, words)))} is a success:"
            " write ok, failed, timeout or infeasible in its place"
        )
        self.words = words


def _texts(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").astype(str)


def _plain(word: str) -> str:
    """Also without the class before the name of a constant, as in ``TrialState.FAIL``."""
    word = re.sub(r"^[A-Za-z]+\.(?=[A-Z_]+$)", "", word.strip())
    return re.sub(r"[\s_.!]|(?<=[a-z])-", "", word.casefold())


def meaning_of(word: str) -> str | None:
    plain = _plain(word)
    return next((name for name, words in _MEANINGS.items() if re.fullmatch(words, plain)), None)


def unfinished(column: pd.Series) -> pd.Series:
    """Which runs had not ended when the table was written."""
    texts = _texts(column)
    return texts.isin([word for word in texts.unique() if re.fullmatch(_UNFINISHED, _plain(word))])


def statuses(column: pd.Series, settled: Mapping[str, str] | None = None) -> pd.Series:
    """Each run's status as ok, failed, timeout or infeasible. An empty cell is ok.

    ``settled`` gives the meaning of further words. Any other word is an error, and so are numbers
    unless all are 0: programs disagree on whether 1 is a success.
    """
    texts = _texts(column)
    words = list(texts.unique())
    chosen = {_plain(word): meaning for word, meaning in (settled or {}).items()}
    if set(words) <= {"", "0", "0.0"}:
        chosen = {_plain(word): "ok" for word in words} | chosen
    meanings = {word: chosen.get(_plain(word)) or meaning_of(word) for word in words}
    if unknown := [word for word, meaning in meanings.items() if meaning is None]:
        raise UnknownStatusError(unknown)
    return texts.map(meanings)
