"""A setting that is quick or cheap when it works must not win by failing."""

import analysis
from analysis.report.sections import sections

GAMBLER = """
import time

def run(problem, settings, seed):
    if settings["mode"] == "gambler" and seed % 2:
        time.sleep(60)
    return (0.05 if settings["mode"] == "steady" else 0.01) + seed % 10 / 10000
"""
CRASHING = """
import random

def run(problem, settings, seed):
    if settings["method"] == "risky" and seed % 4:
        raise RuntimeError("diverged")
    return (90 if settings["method"] == "risky" else 100) + random.Random(seed).random()
"""


def test_a_setting_that_hangs_half_the_time_loses_a_study_of_run_time(lab):
    lab.write("target.py", GAMBLER)
    factors = {"mode": ["steady", "gambler"]}
    lab.run(problems=["a"], factors=factors, replications=12, timeout=0.5)
    findings = analysis.analyse("out")
    assert findings.recommended == {"mode": "steady"}
    assert findings.ranking["mode"][0] == "steady"


def test_a_setting_that_mostly_crashes_is_not_confirmed_and_its_failures_are_shown(lab):
    lab.write("target.py", CRASHING)
    keys = {"factors": {"method": ["safe", "risky"]}, "baseline": {"method": "safe"}}
    lab.run(problems=list("abc"), replications=20, confirm={"replications": 20}, **keys)
    findings = analysis.analyse("out")
    assert findings.recommended == {"method": "safe"}
    assert not findings.gains["confirmed"].any()
    shown = {section.name: section.table for section in sections(findings)}
    assert shown["failures_by_setting"][["method", "failed"]].to_numpy().tolist() == [["risky", 43]]
