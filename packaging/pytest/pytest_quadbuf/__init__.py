"""The `quadbuf` fixture: screenshot tests of OpenGL programs, frame by frame.

Each test has a `quadbuf run`, a display and a folder of expected pictures of its own, so tests may run side by side.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import pytest

__all__ = ["Quadbuf"]

# The run's script. It starts the program, prints the run's environment, and ends with the first status that it reads:
# the test's, or that of a program that has failed. If pytest dies, it reads none.
_SCRIPT = r"""
exec 3<&0
{ "$@" 3<&- || echo $? >/dev/fd/3; } >&2 &
env -0 && printf '\0'
read -r status
exit "${status:-1}"
"""


def _find_command() -> str:
    """Prefers the command that was installed with this file."""
    beside = Path(__file__).resolve().parent / "../../../../bin"
    command = shutil.which("quadbuf", path=beside) or shutil.which("quadbuf")
    if command is None:
        pytest.fail("the quadbuf command is not on the PATH", pytrace=False)
    return command


def _options(**values: object) -> list[str]:
    """Turns max_pixels=3 into --max-pixels=3. None gives no option."""
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value is not None]


class Quadbuf:
    """One test's program. A method that does not succeed fails the test, with the command's own words."""

    def __init__(self, expected: Path, results: Path, options: Sequence[str] = ()) -> None:
        self.expected = expected
        self.results = results
        self._options = options
        self._command = _find_command()
        self._run: subprocess.Popen[bytes] | None = None
        self._environment: dict[bytes, bytes] = {}
        self._compares = False

    def launch(
        self,
        *command: str | os.PathLike[str],
        headless: str = "x11",
        paused: bool = True,
        deterministic: bool = True,
        timeout: float = 120,
        compare: bool = True,
        options: Sequence[str] = (),
        env: Mapping[str, str] | None = None,
        cwd: str | os.PathLike[str] | None = None,
    ) -> None:
        """Starts the program, which is held in its first frame if `paused`.

        `timeout` is in seconds, for the whole test. `options` are more for `quadbuf run`, and `env` adds variables.
        A test that checks no picture fails, unless `compare` is false.
        """
        __tracebackhide__ = True
        if not command or self._run is not None:
            raise pytest.UsageError("launch() takes a program, once in a test")
        arguments = _options(headless=headless, paused=paused, deterministic=deterministic, timeout=timeout)
        if compare:
            arguments += _options(expect=self.expected, frames="none", report=self.results / "report.html")
            arguments += self._options
        self._compares = compare
        self.results.mkdir(parents=True, exist_ok=True)
        with (self.results / "log.txt").open("wb") as log:
            self._run = subprocess.Popen(
                [self._command, "run", "--clean-home", *arguments, *options, "--", "sh", "-c", _SCRIPT, "sh", *command],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, **(env or {})},
                cwd=cwd,
            )
        self._read_environment(self._run)

    def step(self, frames: int = 1) -> None:
        """Lets the held program show that many more frames."""
        __tracebackhide__ = True
        self.command("step", frames)

    def resume(self) -> None:
        """Lets the held program run freely."""
        __tracebackhide__ = True
        self.command("resume")

    def input(self, action: str, *values: str | int) -> None:
        """As `quadbuf input`: input("key", "ctrl+s"), input("type", "text"), input("move", 10, 20)."""
        __tracebackhide__ = True
        self.command("input", "--", action, *values)

    def check(
        self,
        name: str,
        *,
        tolerance: int | None = None,
        max_pixels: int | str | None = None,
        antialiasing: bool | None = None,
        ignore: Sequence[str] = (),
        crop: str | None = None,
        within: float | None = None,
        settle: float | None = None,
        buffers: str | None = None,
        window: str | None = None,
    ) -> None:
        """Compares the window with the expected picture `name`. The rest are the options of `quadbuf shot`."""
        __tracebackhide__ = True
        areas = [ignore] if isinstance(ignore, str) else ignore
        rules = _options(tolerance=tolerance, max_pixels=max_pixels, antialiasing=antialiasing)
        choice = _options(crop=crop, within=within, settle=settle, buffers=buffers, window=window)
        self.command("shot", "--check", *rules, *[f"--ignore={area}" for area in areas], *choice, "--", name)

    def command(self, *arguments: object) -> str:
        """Runs any quadbuf command inside the test's run, and returns what it printed."""
        __tracebackhide__ = True
        if not self._environment:
            raise pytest.UsageError("no program is running: call launch() first")
        done = subprocess.run(
            [self._command, *map(str, arguments)],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if done.returncode != 0:
            self._fail(done.stderr.strip())
        return done.stdout

    def _read_environment(self, run: subprocess.Popen[bytes]) -> None:
        __tracebackhide__ = True
        assert run.stdout is not None
        text = b""
        while not text.endswith(b"\0\0"):
            piece = run.stdout.read(1 << 16)
            if not piece:
                self._fail(f"quadbuf run could not start (status {run.wait()})")
            text += piece
        self._environment = {
            name: value for name, _, value in (pair.partition(b"=") for pair in text[:-2].split(b"\0"))
        }

    def _end(self, *, passed: bool) -> int:
        """Ends the run, if there is one, and gives its status. Only one that has passed updates its pictures."""
        self._environment = {}
        if self._run is None:
            return 0
        if self._run.stdin is not None and not self._run.stdin.closed:
            self._run.communicate(b"0\n" if passed else b"1\n")
        return self._run.wait()

    def _conclude(self) -> None:
        """The run may still fail a test whose own code has passed: by a crash, or a picture that was not checked."""
        __tracebackhide__ = True
        status = self._end(passed=True)
        if status != 0:
            self._fail(f"quadbuf run failed with status {status}")

    def _fail(self, reason: str) -> NoReturn:
        __tracebackhide__ = True
        self._end(passed=False)
        log = (self.results / "log.txt").read_text(errors="replace").splitlines()[-20:]
        # Ending the run with status 1 makes it say so, which explains nothing.
        lines = [reason, *(line for line in log if "the run failed with status 1," not in line)]
        if self._compares:
            lines.append(f"report: {self.results / 'report.html'}")
        pytest.fail("\n".join(lines).replace("; --update ", "; --quadbuf-update "))


_FIXTURE = pytest.StashKey[Quadbuf]()


def _folder_name(item: pytest.Item) -> str:
    """The test's classes and name, as a file name that no other test of its module has."""
    name = ".".join([node.name for node in item.listchain() if isinstance(node, pytest.Class)] + [item.name])
    plain = re.sub(r"[^\w.\[\]-]", "_", name, flags=re.ASCII)[:150]
    return name if plain == name else f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("quadbuf", "screenshot tests of OpenGL programs")
    group.addoption(
        "--quadbuf-update", action="store_true", help="rewrite the expected pictures of the tests that pass"
    )
    group.addoption("--quadbuf-results", metavar="DIR", help="where reports and logs go (default: quadbuf-results)")
    parser.addini("quadbuf_options", "more options for each quadbuf run that compares, such as --tolerance 2", "args")


@pytest.fixture
def quadbuf(request: pytest.FixtureRequest) -> Iterator[Quadbuf]:
    """Runs an OpenGL program on a private display, and compares its pictures with those in golden/MODULE/TEST."""
    config, item = request.config, request.node
    chosen = config.getoption("quadbuf_results")
    results = config.invocation_params.dir / chosen if chosen else config.rootpath / "quadbuf-results"
    module = item.path.relative_to(config.rootpath if item.path.is_relative_to(config.rootpath) else "/")
    options = config.getini("quadbuf_options") + (["--update"] if config.getoption("quadbuf_update") else [])
    fixture = item.stash[_FIXTURE] = Quadbuf(
        item.path.parent / "golden" / item.path.stem / _folder_name(item),
        results / module.with_suffix("") / _folder_name(item),
        options,
    )
    yield fixture
    fixture._end(passed=False)


def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> None:
    """Ends the run as part of the test itself, so that its failure is the test's and not an error of the teardown."""
    if call.when == "call" and call.excinfo is None and _FIXTURE in item.stash:
        call.excinfo = pytest.CallInfo.from_call(item.stash[_FIXTURE]._conclude, "call").excinfo
