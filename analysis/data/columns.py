"""The columns that a study adds to its tables of runs, and the words in them."""

FAILURES = ("infeasible", "failed", "timeout")  # of the column "status"
CAPPED = "capped"  # the status of a run that a search cut short: a lower bound, and no failure
RACE_ROUND = "race_round"  # also of a search

# Of a confirmation run: whose it is, and on which problems.
ROLE, SCOPE = "confirm_role", "confirm_scope"
BASELINE = "baseline"
STUDY, HOLDOUT, ABLATION = "study", "holdout", "ablation"
