"""Run `pytest -n 4` here. After a change that is meant, `pytest --quadbuf-update` stores the new pictures."""

from pathlib import Path

import pytest
from pytest_quadbuf import Quadbuf


def test_the_ball_drifts(quadbuf: Quadbuf, game: Path) -> None:
    quadbuf.launch(game)
    quadbuf.check("start")
    quadbuf.step(30)
    quadbuf.check("later")


@pytest.mark.parametrize("key", ["Left", "Right"])
def test_a_key_moves_the_paddle(quadbuf: Quadbuf, game: Path, key: str) -> None:
    quadbuf.launch(game)
    quadbuf.input("keydown", key)
    quadbuf.step(20)
    quadbuf.check("moved", crop="320x40+0+160")


def test_a_click_leaves_a_flag(quadbuf: Quadbuf, game: Path) -> None:
    quadbuf.launch(game)
    quadbuf.input("move", 200, 120)
    quadbuf.input("click")
    quadbuf.step()
    quadbuf.check("flag", ignore=["320x10+0+60"])
