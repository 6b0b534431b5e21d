"""The command line.

A command NAME is the click command `command` in cli/NAME.py, listed in `group.COMMANDS` and
imported only when it runs:

    @click.command()
    @cutoff_option("Work from the cut sets at this cutoff.")
    @shared(seed=True, plot=True)
    def command(run: Run, cutoff: float | None) -> None:
        '''The help text.'''
        run.emit([analyse(top, cutoff=cutoff, rng=run.seed) for top in run.tops])

`options.shared` goes last. It adds the arguments and options that commands have in common, applies
the limits, and passes a `Run` in their place. `Run` loads the model and writes the results, whose
`to_dict` starts with the top's name. `Run.emit` also takes a `Listing` for rows that stream, and
`Run.output` gives the bare file. A command raises `InputError` or `LimitError`, warns with
`PsatailWarning`, and returns 1 if a check failed. It imports NumPy and SciPy inside its body.
"""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from typing import NoReturn

__all__ = ["main"]


def main() -> NoReturn:
    """Run psatail as a process of its own."""
    # The engine has its own threads. Those of BLAS slow the start and can change a sum's last bit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 20, 100)  # a model is many small objects that all stay alive
    sys.set_int_max_str_digits(0)  # a count of cut sets has any number of digits
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _unwind)
    try:
        from psatail.cli.group import execute, out_of_memory
        from psatail.runtime.machine import process_cap

        if process_cap() is None:
            status = execute(sys.argv[1:])
        else:
            from psatail.cli.exhaustion import supervised

            status = supervised(lambda: execute(sys.argv[1:]), out_of_memory)
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    _leave(status)


def _unwind(number: int, _frame: object) -> NoReturn:
    """Ends by an exception, so that unfinished output files are removed."""
    raise SystemExit(128 + number)


def _leave(status: int) -> NoReturn:
    """Skips the interpreter's teardown, which frees a large model one object at a time."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # already reported, or a closed pipe
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    threading = sys.modules.get("threading")
    if (threading and threading.active_count() > 1) or sys.getprofile() or sys.gettrace():
        sys.exit(status)
    atexit._run_exitfuncs()  # noqa: SLF001
    os._exit(status)
