import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from streamchain.cli import main
from tests.support.commands import refusal, streamchain
from tests.support.files import lines

COMMAND = [sys.executable, "-m", "streamchain"]


def test_help_lists_every_command_without_loading_a_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "kafka", "rich", "prometheus_client"}
    assert all(f"\n  {name} " in run.stdout for name in main.list_commands(None))


def test_the_version_is_shown():
    assert streamchain("--version").stdout.startswith("streamchain 0.")


def test_a_mistyped_command_gets_the_nearest_one():
    assert "did you mean 'replay'?" in refusal("repaly", status=2)


@pytest.mark.parametrize("command", ["chains --html", "replay --html", "simulate --output"])
def test_the_file_that_is_read_is_never_overwritten(tmp_path, command):
    path = tmp_path / "data.csv"
    path.write_text(lines("{a}"))
    assert "write to another" in refusal(*command.split(), path, path)
    assert path.read_text() == lines("{a}")


def test_a_reader_that_leaves_ends_it_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "simulate", "-o", "-"], **pipes) as process:
        assert process.stdout.readline() == b"timestamp,series,value\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_a_terminal_gets_a_progress_bar_and_a_pipe_only_the_result_in_any_locale():
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "chains", "-", "-w", "6"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "ascii"},
    ) as process:
        os.close(theirs)
        process.stdin.write(lines("{a}", "Größe\n").encode())
        process.stdin.close()
        shown = b""
        with suppress(OSError):  # This is how Linux reports that the terminal was closed.
            while more := os.read(ours, 4096):
                shown += more
        output = process.stdout.read()
    os.close(ours)
    assert b"Searching" in shown
    assert output.startswith(rb"Gr\xf6\xdfe: 40 points")
    assert b"\x1b" not in output


@pytest.mark.parametrize("command", ["chains", "replay"])
def test_only_a_first_run_says_that_it_compiles_and_how_far_it_is(tmp_path, command):
    path = tmp_path / "data.csv"
    path.write_text(lines("{a}"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(
            [*COMMAND, command, path, "-w", "6", "--json"],
            capture_output=True,
            text=True,
            env=environment,
            check=True,
        )
        for _ in range(2)
    )
    assert first.stderr.count("compiling the kernels, which only a first run does") == 1
    assert first.stderr.count("compiling the kernels: 25% done") == 1
    assert "compiling" not in second.stderr
    assert first.stdout == second.stdout
