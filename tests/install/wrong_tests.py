"""Tests for the fixture to fail, and two to pass. Under --quadbuf-update they must store only one picture."""

import time
from pathlib import Path

import pytest
from pytest_quadbuf import Quadbuf

COUNTING = ["actor", "window=9x9", "count"]


class TestGroup:
    @pytest.mark.parametrize("name", ["a/b"])
    def test_passes(self, quadbuf: Quadbuf, name: str) -> None:
        quadbuf.launch(*COUNTING)
        quadbuf.check("a", tolerance=1, max_pixels="1%", antialiasing=True, ignore=["1x1+0+0"], within=1)


def test_only_drives(quadbuf: Quadbuf) -> None:
    quadbuf.launch(*COUNTING, compare=False)
    quadbuf.step(2)
    quadbuf.resume()


def test_checks_nothing(quadbuf: Quadbuf) -> None:
    quadbuf.launch(*COUNTING)
    quadbuf.step()


def test_crashes_after_its_check(quadbuf: Quadbuf, tmp_path: Path) -> None:
    script = "actor window=9x9 draw=1 await=checked die=11; touch ended"
    quadbuf.launch("sh", "-c", script, paused=False, cwd=tmp_path)
    quadbuf.check("a")
    (tmp_path / "checked").touch()
    while not (tmp_path / "ended").exists():
        time.sleep(0.01)


def test_fails_after_its_check(quadbuf: Quadbuf) -> None:
    quadbuf.launch(*COUNTING)
    quadbuf.check("a")
    pytest.fail("as planned")


def test_has_no_program(quadbuf: Quadbuf) -> None:
    quadbuf.launch("no-such-program")
    quadbuf.check("a")


def test_presses_no_key(quadbuf: Quadbuf) -> None:
    quadbuf.launch(*COUNTING, compare=False)
    quadbuf.input("key", "NoSuchKey")
