"""A claim is what the verdict says, before it is put into words: a simulation can count how often
it is true.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple


class Kind(Enum):
    # What the runs lack
    WARNING = auto()
    RUNS_FAILED = auto()
    RUNS_CAPPED = auto()
    ENDED_EARLY = auto()
    RUNS_LEFT_OUT = auto()
    EMPTY_CELLS = auto()
    UNEQUAL_REPLICATIONS = auto()
    # What matters
    ONE_SETTING = auto()
    ALL_THE_SAME = auto()
    UNTESTABLE = auto()
    MATTERS = auto()
    SHOWN_BY_FRESH_RUNS = auto()
    CHANGE_NOT_SHOWN = auto()
    WEAK_EVIDENCE = auto()
    NO_EVIDENCE = auto()
    NOT_TESTED = auto()
    INSEPARABLE = auto()
    INTERACTS = auto()
    PROBLEMS_WANT = auto()
    VARIES_BY_PROBLEM = auto()
    MAY_BE_ALIAS = auto()
    HOLDS_ELSEWHERE = auto()
    HOLDS_HERE_ONLY = auto()
    FROM_A_MODEL = auto()
    SCALE = auto()
    ONE_SEED = auto()
    FEW_BLOCKS = auto()
    APPROXIMATE = auto()
    # What to set
    RECOMMENDED = auto()
    STAYS_AT_BASELINE = auto()
    FREE = auto()
    ONE_PROBLEM_DOMINATES = auto()
    WINNER_FAILS = auto()
    RANKS_DISAGREE = auto()
    SURFACE_MISSES = auto()
    # Limits, trade-offs and groups
    LIMITS_KEPT = auto()
    LIMITS_IN_DOUBT = auto()
    LIMITS_BROKEN = auto()
    BASELINE_BREAKS = auto()
    LIMITS_HELD_OUT = auto()
    MENU = auto()
    NO_TRADEOFF = auto()
    GROUPS_DIFFER = auto()
    GROUPS_ALIKE = auto()
    # How sure that is
    NO_NOISE = auto()
    SURENESS_UNKNOWN = auto()
    RIVALS = auto()
    NEAR_THE_WINNER = auto()
    CHANCE_OF_TOP = auto()
    REPEATABILITY = auto()
    ACROSS_PROBLEMS = auto()
    TOO_FEW_PROBLEMS = auto()
    GAIN_CONFIRMED = auto()
    NO_GAIN_SHOWN = auto()
    CARRIES_GAIN = auto()
    # What to run next
    TRY_GROUPS = auto()
    TRY_BEYOND = auto()
    NEVER_RUN = auto()
    CONFIRM_NEXT = auto()
    SEARCH_ON = auto()
    NARROW_DOWN = auto()
    SEEDS_FOR_GAIN = auto()
    PROBLEMS_FOR_GAIN = auto()
    SEEDS_FOR_TIE = auto()
    WIDEN_OR_REPLICATE = auto()
    NOTHING_LEFT = auto()


class Claim(NamedTuple):
    kind: Kind
    subject: Any = None  # the names of factors or terms, or a setting
    evidence: Mapping[str, Any] = {}
