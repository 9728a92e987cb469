"""Claims on what the runs lack, which a reader must know before the rest."""

from collections.abc import Iterator

import numpy as np

from analysis.advice.claims import Claim, Kind
from analysis.advice.evidence import Evidence
from analysis.data.runs import is_failure


def gaps(found: Evidence) -> Iterator[Claim]:
    given, runs, count = found.experiment, found.runs, found.standings.cells.count
    for warning in given.warnings:
        yield Claim(Kind.WARNING, warning)
    failed = int(runs.failed.sum())
    if failed:
        yield Claim(Kind.RUNS_FAILED, evidence={"failed": failed, "runs": len(runs.cost)})
    if left_out := len(given.table) - len(runs.cost):
        some_failed = "status" in given.table and is_failure(given.table["status"]).sum() > failed
        yield Claim(
            Kind.RUNS_LEFT_OUT, given.response, {"runs": left_out, "some_failed": some_failed}
        )
    if runs.race_round is not None:
        return
    if empty := int((count == 0).sum()):
        yield Claim(Kind.EMPTY_CELLS, evidence={"empty": empty, "cells": count.size})
    if np.ptp(filled := count[count > 0]):
        yield Claim(
            Kind.UNEQUAL_REPLICATIONS, evidence={"fewest": filled.min(), "most": filled.max()}
        )
