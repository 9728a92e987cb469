"""Claims on what the runs lack, which a reader must know before the rest."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.data.columns import CAPPED
from analysis.data.runs import is_failure


def gaps(found: Evidence) -> Iterator[Claim]:
    given, runs, count = found.experiment, found.all_runs, found.standings.cells.count
    for warning in given.warnings:
        yield Claim(Kind.WARNING, warning)
    failed = int(runs.failed.sum())
    if failed:
        yield Claim(Kind.RUNS_FAILED, evidence={"failed": failed, "runs": len(runs.cost)})
    capped = int(given.table["status"].eq(CAPPED).sum()) if "status" in given.table else 0
    if capped:
        yield Claim(Kind.RUNS_CAPPED, evidence={"runs": capped})
    if left_out := len(given.table) - capped - int(np.sum(~runs.censored)):
        some_failed = "status" in given.table and is_failure(given.table["status"]).sum() > failed
        yield Claim(
            Kind.RUNS_LEFT_OUT, given.response, {"runs": left_out, "some_failed": some_failed}
        )
    if given.ending:
        yield Claim(Kind.ENDED_EARLY, evidence=given.ending)
    if runs.race_round is not None:
        return
    if empty := int((count == 0).sum()):
        yield Claim(Kind.EMPTY_CELLS, evidence={"empty": empty, "cells": count.size})
    if np.ptp(filled := count[count > 0]):
        yield Claim(
            Kind.UNEQUAL_REPLICATIONS, evidence={"fewest": filled.min(), "most": filled.max()}
        )
