"""``target: manual``: the sheet goes out, and comes back as people save it."""

import json
from pathlib import Path

import pandas as pd
import pytest

import agavrp
from agavrp import InputError

SHEET = Path("out/to_run.csv")
FACTORS = {"temp": [180.5, 220], "flour": ["Weizen", "=Mühle", "007"], "steam": [True, False]}
STUDY = {"target": "manual", "factors": FACTORS}
pytestmark = pytest.mark.usefixtures("lab")


def go(**keys):
    return agavrp.run_study(STUDY | keys, out="out", report=False, quiet=True)


def cost_of(row):
    return (
        float(row["temp"]) * 5 + len(row["flour"].lstrip("'")) / 8 + (str(row["steam"]) == "True")
    )


def filled():
    sheet = pd.read_csv(SHEET, dtype=str, keep_default_na=False)
    return sheet.assign(cost=sheet.apply(cost_of, axis=1))


def is_right(runs, count=12):
    return len(runs) == count and runs["cost"].tolist() == runs.apply(cost_of, axis=1).tolist()


def as_excel_holds(sheet):
    flour = sheet["flour"].map(lambda text: 7 if text == "007" else text)
    return sheet.astype({"temp": float}).assign(flour=flour, steam=sheet["steam"] == "True")


def german(sheet):
    sheet = as_excel_holds(sheet).replace({"steam": {True: "WAHR", False: "FALSCH"}})
    sheet.to_csv(SHEET, sep=";", decimal=",", encoding="cp1252", index=False, lineterminator="\r\n")


def in_column_a(sheet):
    header, *lines = SHEET.read_text(encoding="utf-8-sig").splitlines()
    costs = [str(cost).replace(".", ",") for cost in sheet["cost"]]
    rows = [f"{header};", *map(";".join, zip(lines, costs, strict=True))]
    SHEET.write_text("\n".join(rows), encoding="utf-8")


def with_title_and_total(sheet):
    rows = sheet.to_csv(index=False)
    SHEET.write_text(f"Oven 2\n\n{rows}\nTotal,,,,,,{sheet['cost'].sum()}\n", encoding="utf-16")


FORMS = {
    "sorted": lambda sheet: sheet.sort_values("cost").to_csv(SHEET),
    "remarks": lambda sheet: sheet.assign(Notes="a, b")[["Notes", *sheet][::-1]].to_csv(SHEET),
    "capitals": lambda sheet: sheet.rename(columns=str.upper).to_csv(SHEET, sep="\t", index=False),
    "workbook": lambda sheet: as_excel_holds(sheet).to_excel("out/to_run.xlsx", index=False),
    "german": german,
    "column a": in_column_a,
    "title": with_title_and_total,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_sheet_gives_the_same_runs(form):
    assert go().empty
    FORMS[form](filled())
    assert is_right(go())


def test_a_comma_among_semicolons_is_the_decimal_mark_though_the_levels_kept_their_points():
    go()
    filled().assign(cost="1,125").to_csv(SHEET, sep=";", index=False)
    assert set(go()["cost"]) == {1.125}


def test_a_partly_filled_sheet_is_left_alone_and_a_changed_cost_is_a_correction(capsys):
    go()
    sheet = filled()
    sheet.assign(cost=[9, *sheet["cost"][1:5], *[None] * 7]).to_csv(SHEET, index=False)
    typed = SHEET.read_bytes()
    assert len(go()) == 5
    assert SHEET.read_bytes() == typed
    assert "has 7 runs to make" in capsys.readouterr().out
    sheet.to_csv(SHEET, index=False)
    assert is_right(go())
    assert f"line 2: {sheet['cost'][0]} replaces 9." in capsys.readouterr().err


def test_every_faulty_row_is_named_and_nothing_is_changed():
    go()
    sheet = filled().astype(object)
    sheet.loc[1, "temp"] = "200"
    sheet.loc[4, "cost"] = "about 7"
    sheet.loc[6, "run"] = "r0123456789ab"
    pd.concat([sheet, sheet[:1].assign(cost=1)]).to_csv(SHEET, index=False)
    typed = SHEET.read_bytes()
    with pytest.raises(InputError) as caught:
        go()
    for cause in (
        "line 3: temp is '200', but this run has",
        "line 6: the cost 'about 7' is not a number",
        "line 8: 'r0123456789ab' in column 'run' is no run",
        "line 14: this run has another cost in",
    ):
        assert cause in str(caught.value)
    assert SHEET.read_bytes() == typed


def test_words_are_failures_and_a_column_of_numbers_is_a_response():
    go()
    words = ["Failed", "infeasible", "timeout", "pending", *[1] * 8]
    filled().assign(cost=words, Seconds=60, weight=2.5, who="me").to_csv(SHEET, index=False)
    runs = go()
    assert runs["status"].value_counts().to_dict() == {"ok": 8, "failed": 2, "infeasible": 1}
    assert runs.query("status == 'ok'")[["seconds", "weight"]].mean().tolist() == [60, 2.5]
    assert "who" not in runs


def test_when_the_study_grows_the_old_sheet_is_kept_and_remarks_come_along():
    go()
    sheet = filled()
    sheet.assign(cost=sheet["cost"][:3], remark=sheet["run"] + "?").to_csv(SHEET, index=False)
    typed = SHEET.read_bytes()
    go(factors=FACTORS | {"temp": [180.5, 220, 240]})
    assert Path("out/filled/to_run-1.csv").read_bytes() == typed
    new = pd.read_csv(SHEET)
    assert len(new) == 15
    assert set(new["remark"].dropna()) == set(sheet["run"][3:] + "?")


@pytest.mark.parametrize("system", ["windows", "other"])
def test_a_sheet_that_is_open_is_read_but_not_replaced(system, monkeypatch):
    def refuse(path, target):
        raise PermissionError

    go(confirm=True)
    filled().to_csv(SHEET, index=False)
    typed, lock = SHEET.read_bytes(), Path("out/.~lock.to_run.csv#")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", refuse) if system == "windows" else lock.touch()
        with pytest.raises(InputError, match="is open in another program"):
            go(confirm=True)
    assert SHEET.read_bytes() == typed
    assert len(pd.read_csv("out/runs.csv")) == 12
    lock.unlink(missing_ok=True)
    go(confirm=True)
    assert pd.read_csv(SHEET)["cost"].isna().all()


def test_the_command_takes_a_search_through_its_confirmation_to_the_report(command):
    keys = {"factors": FACTORS | {"temp": {"low": 150, "high": 250}}, "search": {"budget": 16}}
    keys |= {"baseline": {"temp": 250, "flour": "007", "steam": True}}
    Path("s.yaml").write_text(json.dumps(STUDY | keys | {"confirm": {"replications": 3}}))
    run = ("agavrp", "run", "s.yaml", "--out", "out", "--no-report")
    while "to make" in (done := command(*run)).stdout:
        assert done.returncode == 0
        filled().to_csv(SHEET, index=False)
    assert json.loads(Path("out/best.json").read_text())["setting"]["temp"] < 170
    assert "Answer" in done.stdout
    assert Path("out/confirmation.csv").exists()


def test_with_a_decimal_comma_the_sheet_goes_out_as_such_an_excel_reads_it(command):
    Path("s.yaml").write_text(json.dumps(STUDY))
    command("agavrp", "run", "s.yaml", "--out", "out", "--decimal", ",")
    assert set(pd.read_csv(SHEET, sep=";", decimal=",")["temp"]) == {180.5, 220}
