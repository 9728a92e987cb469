import analysis
import doe


def test_a_folders_runs_come_back_as_the_study_had_them(tmp_path):
    levels = ["-O2", "007", 7, None, "None ", "NA", True, [0.5, "é"], ""]
    factors = {"a": levels, "b": {"levels": [1, 2], "when": {"a": [7]}}}
    study = {"target": lambda *_: 1, "problems": ["1.10"], "factors": factors}
    doe.run_study(study, out=tmp_path, jobs=1, report=False)
    runs = analysis.read_runs(tmp_path)
    assert list(map(repr, runs["a"])) == list(map(repr, [*levels[:3], *levels[2:]]))
    assert runs["b"].dropna().tolist() == [1, 2]
    assert set(runs["problem"]) == {"1.10"}
    assert len(analysis.analyse(runs).ranking) == 10
