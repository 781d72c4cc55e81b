"""Programs from outside Python that some tests drive."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def cannot_run(reason):
    """Skip the test; in CI, where nothing may be missing, fail it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(*names, install):
    """The first of these programs that is installed."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for name in names:
        if found := shutil.which(name, path=path):
            return found
    return cannot_run(f"{names[0]} is not installed; to get it, run `{install}`")


def succeed(*command, **options):
    """Run a command that must exit with 0, and return all that it printed."""
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def promtool(*arguments, **options):
    return succeed(program("promtool", install="apt-get install prometheus"), *arguments, **options)


def amtool(*arguments):
    return succeed(program("amtool", install="apt-get install prometheus-alertmanager"), *arguments)
