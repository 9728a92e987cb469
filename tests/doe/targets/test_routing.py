"""What the routing solver's stored runs depend on."""

import pytest

from doe.study.reading import read_study
from doe.study.runs import blocks_of, planned
from doe.targets import routing


def keys_of(path):
    study = read_study(path)
    settings = [{"polish": polish} for polish in (0, False, 100, True)]
    return [run.key for run in planned(study, settings, blocks_of(study.problems, 1))]


def test_a_new_second_stage_spares_the_runs_without_it(lab, monkeypatch):
    lab.write("study.yaml", "problems: [demo-1]\nfactors: {polish: [0, 100]}")
    before = keys_of(lab.folder / "study.yaml")
    monkeypatch.setattr(routing, "POLISH_REVISION", routing.POLISH_REVISION + 1)
    same = [old == new for old, new in zip(before, keys_of(lab.folder / "study.yaml"), strict=True)]
    assert same == [True, True, False, False]


@pytest.mark.parametrize("depot", ["A", "B"])
def test_a_study_can_name_a_sheets_depot(lab, depot):
    lab.write("stops.csv", "name,x,y,demand\nA,0,0,0\nB,3,4,0\nC,9,9,3\n")
    problem = routing.RoutingTarget(lab.folder, {"capacity": 5, "depot": depot}).problem(
        "stops.csv"
    )
    assert problem.payload.labels[0] == depot


@pytest.mark.parametrize(
    ("keys", "kinds"),
    [
        ({}, [False]),
        ({"fixed": {"split": True}}, [True]),
        ({"factors": {"split": [True, False]}}, [False, True]),
        ({"fixed": {"split": True}, "baseline": {"polish": 9, "split": False}}, [False, True]),
    ],
)
def test_a_study_compiles_for_its_kinds_of_delivery_before_any_run(monkeypatch, keys, kinds):
    prepared = []
    monkeypatch.setattr("solver.solving.prepare", lambda *_, split: prepared.append(split))
    study = read_study({"problems": ["demo-1"], "factors": {"polish": [9, 99]}} | keys)
    study.target.prepare(print)
    assert prepared == kinds
