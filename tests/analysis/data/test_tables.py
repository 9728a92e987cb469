"""Other people's tables, in and out."""

import csv

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analysis
from agavrp import InputError
from agavrp.sheets.sheet import as_text_cell, from_text_cell
from analysis.data.tables import read_table

TABLE = (
    "mode,rate,größe\nNone,0.5,1.25\nNA,0.5,2.5\n007,0.5,1300.75\n"
    "None,1.5,4\nNA,1.5,-5.5\n007,1.5,6\n"
)
EXPECTED = {
    "mode": ["None", "NA", "007"] * 2,
    "rate": [0.5] * 3 + [1.5] * 3,
    "größe": [1.25, 2.5, 1300.75, 4, -5.5, 6],
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", "größe", ["mode", "rate"], None, [], **options)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        ("sep=;\n" + TABLE.replace(",", ";").replace(".", ",").replace("1300", "1.300"), "utf-8"),
        (TABLE.replace("1300.75", '"1,300.75"').replace("-", "−"), "utf-8"),
        ("Results,größe,\n,,\n" + TABLE.replace("\nNA", "\n\n,,\nNA"), "utf-8"),
        (TABLE.replace("mode,rate,größe", "MODE , Rate,Größe").replace("\n", "\r"), "utf-8"),
    ],
)
def test_ordinary_variants_read_the_same(read, text, encoding):
    assert read(text, encoding).table.to_dict("list") == EXPECTED


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (["Title"], [], list(EXPECTED), *zip(*EXPECTED.values(), strict=True)):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert (
        read_table(tmp_path / "t.xlsx", "größe", None, None, []).table.to_dict("list") == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("2.5", "2.5 kg"), "line 3: in column 'größe', '2.5 kg' is not a number"),
        (TABLE.replace("2.5", "2,5"), "line 3: has 4 cells"),
        (
            TABLE.replace("2.5", '"2,5"'),
            "line 3: .* '2,5' is not a number with the decimal mark '.'",
        ),
        (TABLE.replace("NA,0.5", '"NA,0.5'), "line 3: a quotation mark"),
        (TABLE.replace("rate", "rte"), "line 1: there is no column 'rate'; did you mean 'rte'"),
        (
            TABLE.replace("größe", "größe,Rate ,RATE").replace(",rate", ",x"),
            "2 columns are called 'rate'",
        ),
        ("mode;rate;größe\na;1;1.250\nb;1;2.500\n", "line 2: '1.250' .* --decimal"),
        ("", "none of the first"),
    ],
)
def test_a_doubtful_table_is_refused_with_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_user_settles_a_doubtful_decimal_mark(read):
    assert read("mode;rate;größe\na;1;1.250\n", decimal=",").table["größe"].item() == 1250


def test_missing_cells_and_unequal_replications_are_reported(command, tmp_path):
    (tmp_path / "t.csv").write_text("a,problem,cost\nx,p,1\nx,p,2\nx,p,NA\ny,p,4\ny,,5\n")
    printed = " ".join(command("analysis", "t.csv").stdout.split())
    assert "1 row (line 6)" in printed
    assert "1 run that had no cost" in printed
    assert "unequal: from 1 to 2" in printed


def test_users_text_stays_text_everywhere(command, tmp_path):
    (tmp_path / "t.csv").write_text("<b>x</b>,cost\n=1+1,1\n=1+1,2\n50% a_b|c,5\n50% a_b|c,6\n")
    assert command("analysis", "t.csv", "--factors", "<b>x</b>", "--out", "o").returncode == 0
    written = {path.name: path.read_text() for path in (tmp_path / "o").glob("*.*")}
    assert "&lt;b&gt;x&lt;/b&gt;" in written["report.html"]
    assert not any("<b>" in written[name] for name in ("report.html", "tables.md", "tables.tex"))
    assert r"50\% a\_b\textbar{}c" in written["tables.tex"]
    assert r"50% a_b\|c" in written["tables.md"]
    cells = [
        cell
        for name, text in written.items()
        if name.endswith(".csv")
        for row in csv.reader(text.splitlines())
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert (
        read_table(tmp_path / "o/ranking.csv", "anac", ["<b>x</b>"], None, []).table["<b>x</b>"][0]
        == "=1+1"
    )


@given(st.text("'=+-@ \t1a.", max_size=6))
def test_the_guard_against_formulas_can_be_undone(text):
    assert from_text_cell(as_text_cell(text)) == text


def test_export_keeps_a_named_index_and_negative_numbers(tmp_path):
    analysis.export(
        pd.Series([-1.5], pd.Index(["-O2"], name="flag"), name="anac"), tmp_path / "t.csv"
    )
    assert (tmp_path / "t.csv").read_text() == "flag,anac\n'-O2,-1.5\n"


@pytest.mark.parametrize("status", ["failed", "FAILED"])
def test_a_failure_is_reported_in_any_letter_case(status, tmp_path):
    runs = pd.DataFrame(
        {"a": [1, 1, 2, 2], "status": ["ok", status, "ok", "ok"], "cost": [1, None, 3, 4]}
    )
    findings = analysis.analyse(runs, ["a"], failures="drop")
    analysis.write_report(findings, tmp_path)
    assert "Left out: 1 run that failed" in findings.verdict[0]
    assert pd.read_csv(tmp_path / "failures.csv")["runs"].tolist() == [1]
