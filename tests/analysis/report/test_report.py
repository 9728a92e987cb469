"""The report as people meet it: in a browser, a terminal, a notebook and a paper."""

import json
import os
import re
import shutil
import subprocess

import pytest

import analysis
from analysis.report.terminal import as_terminal_text
from tests.analysis.studies import grid

NAMES = ["search", "screen", "algorithms"]
MEASURING = """<body><script>
async function excess(source, width) {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.style = `width: ${width}px; height: 800px; border: 0`;
  await new Promise(done => { frame.onload = done; frame.srcdoc = source; });
  const page = frame.contentDocument;
  page.querySelectorAll("details").forEach(each => each.open = true);
  const boxes = [page.documentElement, ...page.querySelectorAll(".scroll, pre")];
  return Math.max(...boxes.map(box => box.scrollWidth - box.clientWidth));
}
Promise.all(CASES.map(each => excess(...each)))
  .then(found => document.body.textContent = `<${found}>`);
</script>"""


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def page_of(reports, name):
    return (reports[name][1] / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@needs("chromium")
def test_nothing_overflows_sideways_on_a_laptop_or_a_phone(reports, tmp_path):
    cases = [(page_of(reports, name), width) for name in NAMES for width in (1280, 400)]
    cases.append((page_of(reports, "screen").replace("<h1>", "<h1 style='width: 900px'>"), 400))
    source = MEASURING.replace("CASES", json.dumps(cases).replace("</", r"<\/"))
    (tmp_path / "measuring.html").write_text(source, encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--virtual-time-budget=20000",
        "--dump-dom",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    call = [
        "chromium",
        *flags,
        f"--user-data-dir={tmp_path}",
        (tmp_path / "measuring.html").as_uri(),
    ]
    shown = subprocess.run(call, capture_output=True, text=True, timeout=120, check=True).stdout
    *real, too_wide = map(int, re.search(r"&lt;([\d,]+)&gt;", shown)[1].split(","))
    assert real == [0] * 6
    assert too_wide > 400


@pytest.mark.slow
@needs("pdflatex")
@pytest.mark.parametrize("name", NAMES)
def test_the_tables_compile_alone_and_in_a_paper_and_fit_the_page(reports, name, tmp_path):
    shutil.copy(reports[name][1] / "tables.tex", tmp_path)
    figure = min((reports[name][1] / "figures").glob("*.pdf"))
    shutil.copy(figure, tmp_path / "figure.pdf")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}\input{tables}"
        r"\includegraphics[width=5cm]{figure}\typeout{THE END}\end{document}"
    )
    for source in ("tables", "paper"):
        call = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", source]
        done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
        assert not re.search(r"Overfull \\hbox \(\d\d|Float too large", done.stdout)
    assert "THE END" in done.stdout


@pytest.mark.parametrize("name", NAMES)
def test_the_page_opens_with_the_answer_and_its_contents_lead_somewhere(reports, name):
    page = page_of(reports, name)
    assert re.search(r"<h2.*?>(.*?)</h2>", page)[1] == "Use this setting"
    links = re.findall(r'href="#(\w+)"', page)
    assert len(links) > 2
    assert all(f'id="{link}"' in page for link in links)
    assert page.index("<img") < page.index("<details")
    assert "Table 2" not in page
    assert "<b>" not in page


def test_a_few_algorithms_get_a_comparison_and_no_top_five(reports):
    page, folder = page_of(reports, "algorithms"), reports["algorithms"][1]
    assert "top five" not in page.lower()
    assert "Friedman" in page
    for name in ("critical-difference", "performance-profiles", "cost-against-time"):
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_search_shows_its_course_and_no_test_of_a_design(reports):
    page = page_of(reports, "search")
    assert "The best so far" in page
    assert "Analysis of variance" not in page


@pytest.mark.parametrize("name", NAMES)
def test_the_terminal_fits_80_columns_and_its_last_screen_has_the_answer(
    reports, name, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    findings = reports[name][0]
    lines = as_terminal_text(findings).splitlines()
    assert max(map(len, lines)) <= 80
    last_screen = "\n".join(lines[-23:])
    assert "Answer: use this setting" in last_screen
    assert all(str(level) in last_screen for level in findings.recommended.values())


def test_findings_show_their_answer_in_a_notebook(reports):
    findings = reports["algorithms"][0]
    assert "50% &amp; $x_1$" in findings._repr_html_()
    assert repr(findings).startswith("Answer: use this setting")


def test_without_fresh_seeds_the_gain_is_over_the_average_setting_and_not_confirmed(reports):
    findings = reports["algorithms"][0]
    assert findings.own_gain["low"] < 100 * 2 / 102 < findings.own_gain["high"]
    assert "not yet checked on fresh seeds" in " ".join(repr(findings).split())


def test_writing_again_replaces_our_figures_and_keeps_the_users(tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/ranking.pdf").write_bytes(b"%PDF mine")
    for factor in ("old", "../new"):
        analysis.write_report(analysis.analyse(grid(**{factor: [1, 2]}), [factor]), tmp_path)
    assert [path.name for path in tmp_path.glob("figures/effect*")] == ["effect-new.pdf"]
    assert (tmp_path / "figures/ranking.pdf").read_bytes() == b"%PDF mine"
