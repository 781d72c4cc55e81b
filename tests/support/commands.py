"""The command line, run in this process."""

import json

from click.testing import CliRunner

from streamchain.cli import main


def streamchain(*arguments, stdin=None, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def records(*arguments, stdin=None):
    """What `--json` prints, which must be one object a line and nothing else."""
    output = streamchain(*arguments, "--json", stdin=stdin).stdout
    return [json.loads(line) for line in output.splitlines()]


def refusal(*arguments, stdin=None, status=1):
    result = streamchain(*arguments, stdin=stdin, status=status)
    assert not result.stdout
    return result.stderr
