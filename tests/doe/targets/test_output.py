"""Whatever a program prints around it, the cost is read right."""

import os
import re

import pytest

from doe.targets import output
from doe.targets.factory import own_target
from doe.targets.spec import TargetSpec


@pytest.fixture
def read(lab):
    def answer(script, **keys):
        lab.write("solve.sh", f"#!/bin/sh\n{script}\n")
        target = own_target(TargetSpec(command="./solve.sh", **keys), lab.folder, [], [])
        return target.load()("p", {}, 1)

    return answer


@pytest.mark.parametrize(
    ("printed", "pattern"),
    [
        (r"2\r\n", r"^(\d+)$"),
        (r"9\r2\r", r"^(\d+)$"),
        (r"\033[32m2\033[0m\n", None),
        (r"\033]0;title\007\033[1;32m2\033(B\033[m\r\n\033[?25h", None),
        (r"best \033[32m2\033[0m\n", r"best (\S+)"),
        (r"2\r\n7\n", r"(\d+)\r\n"),
        (r"\033[32m2\033[0m\n", r"32m(\d)"),
    ],
)
def test_colours_and_line_ends_do_not_hide_the_cost(read, printed, pattern):
    assert read(f"printf '{printed}'", pattern=pattern) in (2, {"cost": 2})


def test_a_cost_is_found_before_17_megabytes_of_further_output(read):
    script = f"echo Best cost: 9; echo Best cost: 5; yes {'x' * 999} | head -n 17000"
    assert read(script, pattern=r"Best cost: (\S+)") == {"cost": 5}


def test_a_match_of_several_lines_is_whole_wherever_the_output_is_cut(monkeypatch, lab):
    spec = TargetSpec(command="true", pattern=r"^best\n(\d+)$")
    target = own_target(spec, lab.folder, [], [])
    text = "best\n9\nnoise\nbest\n123\nnoise\nbest\n45 of them\n"
    for cut in (found.end() for found in re.finditer("\n", text)):
        kept = target.worth_keeping(text[:cut], text[cut:])
        assert target.parse(kept + text[cut:]) == {"cost": 123}


def test_a_long_log_needs_no_room_on_a_disk(read, monkeypatch):
    """With ``ulimit -f``, a file takes no more than one on a full disk does."""
    monkeypatch.setattr(output, "WINDOW_BYTES", 1 << 16)
    assert read("ulimit -f 100; trap '' XFSZ; seq 1 900000; echo 12.5; exit 0") == 12.5


def test_a_child_left_in_the_background_is_not_waited_for(read):
    pid = int(read("sleep 600 & echo $!"))
    assert os.getpgid(pid) == os.getpgid(0)
    os.kill(pid, 9)
