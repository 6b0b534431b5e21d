"""Tasks for the tests of executors, in a module that workers can import."""

import os
import warnings

from psatail import InputError, PsatailWarning
from psatail.runtime import limits


def multiply(shared, task):
    return shared * task


def allowed(shared, task):
    current = limits.current()
    return current.seconds_left(), current.memory, current.threads


def faulty(shared, task):
    if task:
        raise InputError(f"bad {task}")
    warnings.warn("odd", PsatailWarning, stacklevel=1)


class Fatal:
    """Unpickles as `contents`, but ends the first process that tries, which `marker` records."""

    def __init__(self, contents, marker):
        self._arguments = (contents, marker)

    def __reduce__(self):
        return _survive, self._arguments


def _survive(contents, marker):
    try:
        with open(marker, "x") as file:
            file.write(str(os.getpid()))
    except FileExistsError:
        return contents
    os._exit(1)
