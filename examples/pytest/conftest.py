import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def game(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Builds the program. Yours will have a build system of its own."""
    program = tmp_path_factory.mktemp("build") / "game"
    subprocess.run(["cc", "-o", program, Path(__file__).parent / "../game/game.c", "-lGL", "-lX11"], check=True)
    return program
