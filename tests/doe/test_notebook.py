"""``agavrp.tune`` in a real notebook, on a scikit-learn model."""

import base64
import re

import pytest

CELLS = [
    """
import agavrp
from sklearn.datasets import load_iris
from sklearn.model_selection import KFold, cross_val_score
from sklearn.svm import SVC

X, y = load_iris(return_X_y=True)

def accuracy(settings, seed):
    folds = KFold(3, shuffle=True, random_state=seed)
    return cross_val_score(SVC(**settings), X, y, cv=folds).mean()

space = {"C": (1e-3, 1e3, "log"), "gamma": (1e-4, 10.0, "log"), "kernel": ["rbf", "sigmoid"]}
found = agavrp.tune(accuracy, space, budget=60, goal="maximize")
found
""",
    "print(cross_val_score(SVC(**found.recommended), X, y).mean())",
    "import analysis\nanalysis.plot_main_effect(found, 'C');",
    """
kernels = {"kernel": ["rbf", "sigmoid"]}
print(agavrp.tune(accuracy, kernels, design="full", goal="maximize", jobs=2).recommended)
""",
]


def shown(cell, kind):
    return "".join(output.get("data", {}).get(kind, "") for output in cell.outputs)


def printed(cell):
    return "".join(output.text for output in cell.outputs if output.get("name") == "stdout")


@pytest.mark.slow
def test_a_notebook_tunes_a_model_and_shows_the_answer_and_its_figures(tmp_path, monkeypatch):
    for needed in ("nbconvert", "ipykernel", "sklearn"):
        pytest.importorskip(needed)
    from nbconvert.preprocessors import ExecutePreprocessor
    from nbformat import v4

    monkeypatch.delenv("MPLBACKEND")
    notebook = v4.new_notebook(cells=[v4.new_code_cell(text) for text in CELLS])
    ExecutePreprocessor(timeout=300).preprocess(notebook, {"metadata": {"path": tmp_path}})
    tuning, check, plot, with_workers = notebook.cells

    page = shown(tuning, "text/html")
    assert "Use this setting" in page
    figures = dict(re.findall(r'<img alt="(.*?)" src="data:image/svg\+xml;base64,(.*?)"', page))
    assert b"gamma" in base64.b64decode(figures["importance"])
    assert {"effect C", "effect kernel"} <= set(figures)
    assert float(printed(check)) > 0.94
    assert shown(plot, "image/png")
    assert printed(with_workers) == "{'kernel': 'rbf'}\n"
    assert not list(tmp_path.iterdir())
