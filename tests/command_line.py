"""Runs psatail's command line for the tests."""

import io
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from psatail.cli.group import execute

PROCESS = [sys.executable, "-m", "psatail"]


def _refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_refuse_constant)


def run(*arguments):
    """In this process. An unexpected exception reaches the test."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    err = io.StringIO()
    environment = mock.patch.dict(os.environ, PSATAIL_TRACEBACK="1")
    with redirect_stdout(out), redirect_stderr(err), environment:
        status = execute([str(argument) for argument in arguments])
    return Outcome(status, out.buffer.getvalue().decode(), err.getvalue())


def results(*arguments):
    """The JSON results of a run that must succeed."""
    outcome = run(*arguments, "--format", "json")
    assert outcome.status == 0, outcome.err
    return outcome.json["results"]


def run_process(*arguments, **options):
    done = subprocess.run([*PROCESS, *map(str, arguments)], capture_output=True, **options)
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())


@contextmanager
def running(*arguments, prepare=lambda: None):
    """A process that hears Ctrl-C, and that does not outlive a failed test."""

    def before_start():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored
        prepare()

    command = [*PROCESS, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=before_start) as child:
        try:
            yield child
        finally:
            child.kill()
