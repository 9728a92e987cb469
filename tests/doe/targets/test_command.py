import ntpath
import os
from pathlib import Path

import pytest

from agavrp import InputError
from agavrp.commands.template import split
from doe.targets.base import path_from
from doe.targets.factory import own_target
from doe.targets.spec import TargetSpec


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("--a {a} --b {b}", "--b 2"),
        ("--quiet --a={a} {b}", "--quiet 2"),
        ("--quiet -a{a} {b}", "--quiet 2"),
        ("-D a={a} -D b={b}", "-D b=2"),
        ("--range {a} {a} {b}", "2"),
        ("--level=1 {a} -5 {a} -- {a} {b}", "--level=1 -5 -- 2"),
        ("--quiet {mode} {b} {a}", "--quiet 2"),
    ],
)
def test_an_inactive_factor_is_left_out_with_its_switch(tmp_path, template, words):
    names = [name for name in ("a", "b", "mode") if f"{{{name}}}" in template]
    target = own_target(TargetSpec(command=f"echo {template}"), tmp_path, names, [])
    target.check_level("a", -1)
    target.check_level("mode", "-luby")
    assert target.arguments("p", {"b": 2}, 1) == ["echo", *words.split()]


def test_in_its_own_folder_a_command_still_finds_the_studys_files(lab):
    for name in ("solve", "p.txt", "rules.cfg", "1"):
        lab.write(name, "")
    Path("fast").mkdir()
    command = "./solve fast --rules=rules.cfg {problem} {a} ./fast/ out.txt"
    target = own_target(TargetSpec(command=command, folder="own"), lab.folder, ["a"], [])
    words = " ".join(target.arguments("p.txt", {"a": 1}, 1)).replace(str(lab.folder), "~")
    assert words == "~/./solve fast --rules=~/rules.cfg ~/p.txt 1 ~/./fast/ out.txt"


def test_a_factor_may_be_called_scratch(tmp_path):
    target = own_target(TargetSpec(command="echo {scratch}"), tmp_path, ["scratch"], [])
    assert target.arguments("p", {"scratch": 3}, 1) == ["echo", "3"]


def test_a_function_has_no_exit_codes(tmp_path):
    with pytest.raises(InputError, match="'exit_codes' goes with a program"):
        own_target(TargetSpec(python=max, exit_codes=10), tmp_path, [], [])


def test_backslashes_are_kept_on_windows():
    line = r'bin\solve.exe "C:\My files\" \\server\share #1'
    assert split(line, windows=True) == [
        r"bin\solve.exe",
        "C:\\My files\\",
        r"\\server\share",
        "#1",
    ]
    assert split(r"a\ b #1", windows=False) == ["a b", "#1"]


def test_a_file_on_another_drive_keeps_its_full_path(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", ntpath.relpath)
        paths = [path_from(r"C:\study", path) for path in (r"D:\lib\a.py", r"C:\lib\a.py")]
    assert paths == [r"D:\lib\a.py", r"..\lib\a.py"]
