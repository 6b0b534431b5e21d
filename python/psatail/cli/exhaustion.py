"""Ends a run with a message and status 3 when the system has no more memory to give.

Under a cap on the process, native code aborts where Python would raise, and OpenBLAS retries for
ever. So the run then goes in a child process, which loads OpenBLAS only if there is room.
"""

from __future__ import annotations

import ctypes
import errno
import faulthandler
import mmap
import os
import re
import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from psatail.runtime.machine import process_cap

# By the start of a path inside the package. The innermost frame that matches names the phase.
_PHASES = {
    r"formats/(\w+_output|atomic|mef/writer)|solve/cut_listing|cli/render": "writing the results",
    r"cli/plot": "drawing the plot",
    r"formats|api/loading": "reading the model",
    r"solve/(cut_search|families)": "finding the cut sets",
    r"solve/probability": "computing the probability",
    r"solve/compile": "compiling the top",
    r"sampling|analysis/uncertainty": "sampling",
    r"tail": "estimating the tail",
    r"network": "working on the network",
    r"analysis/(\w+)": "running the {} analysis",
    r"report": "making the report",
    r"cli/(?!run|group|option|exhaustion|scheduler|console|__)(\w+)": "running {}",
}
_SIGNS = ("failed to map segment", "cannot allocate memory", "can't start new thread", "bad_alloc")
_MIB = 2**20
# Each library brings an OpenBLAS: the least room that loading takes, and a function that uses it.
_BLAS_USERS = {"numpy": (96 * _MIB, "numpy", "dot"), "scipy": (112 * _MIB, "scipy.linalg", "solve")}
_BLAS_BUFFER = 36 * _MIB
_MOST_LOADING_SECONDS = 20  # of processor time, for a build of OpenBLAS that wants more room
_NEAR_THE_CAP = 64 * _MIB
_FINISHED = b"finished"
_PR_SET_PDEATHSIG, _M_ARENA_MAX = 1, -8


def is_out_of_memory(error: BaseException) -> bool:
    """Libraries report it in many ways, so any surprise at the cap counts."""
    cause: BaseException | None = error
    while cause is not None:
        is_refusal = isinstance(cause, OSError) and cause.errno == errno.ENOMEM
        if is_refusal or isinstance(cause, MemoryError):
            return True
        if any(sign in str(cause).lower() for sign in _SIGNS):
            return True
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, OSError) or (cap := process_cap()) is None:
        return False
    with suppress(OSError), open("/proc/self/status", "rb") as file:
        peak = re.search(rb"VmPeak:\s*(\d+)", file.read())
        return peak is not None and 1024 * int(peak[1]) > cap - _NEAR_THE_CAP
    return False


def explanation(files: Iterable[str]) -> str:
    """`files` are those of the frames that were running, the innermost first."""
    cap = process_cap()
    if cap is None:
        advice = "Lower --memory, or ask for less, such as a higher --cutoff"
    else:
        advice = f"The process is capped at {cap / _MIB:,.0f} MiB; raise that (ulimit, prlimit)"
    return f"the machine ran out of memory while {_phase(files)}. {advice}."


def _phase(files: Iterable[str]) -> str:
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    loading = ""
    for depth, file in enumerate(files):
        if "importlib" in file or (file == __file__ and depth < 3):
            loading = "loading libraries for "
        path = file.removeprefix(package).replace(os.sep, "/")
        for pattern, phase in _PHASES.items():
            if found := re.match(pattern, path):
                return loading + phase.format(*found.groups())
    return loading + "starting"


def supervised(work: Callable[[], int], on_crash: Callable[[str], int]) -> int:
    """The status of `work`, or that of `on_crash`, which gets an explanation. Linux only."""
    record = os.memfd_create("psatail")  # of the child's last frames
    forwarded = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, forwarded)
    if not (child := os.fork()):
        _prepare_child(record)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        try:
            return work()
        finally:
            os.write(record, _FINISHED)
    for number in forwarded:
        signal.signal(number, lambda number, _: os.kill(child, number))
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    last = os.pread(record, _MIB, 0)
    crashes = (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS, signal.SIGPROF)
    if _FINISHED in last or (status < 0 and -status not in crashes):
        return status if status >= 0 else 128 - status
    return on_crash(explanation(map(os.fsdecode, re.findall(rb'File "(.*)"', last))))


def _prepare_child(record: int) -> None:
    libc = ctypes.CDLL(None)
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with suppress(AttributeError):  # glibc would set 64 MiB aside for each thread
        libc.mallopt(_M_ARENA_MAX, 1)
    os.environ["RUST_BACKTRACE"] = "0"  # printing one takes memory
    faulthandler.enable(record)
    faulthandler.register(signal.SIGPROF, record, chain=True)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt_once)
    waiting = dict(_BLAS_USERS)

    def before_import(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "import" and (user := waiting.pop(arguments[0].partition(".")[0], None)):
            _load_blas(*user)

    sys.addaudithook(before_import)


def _interrupt_once(number: int, _frame: object) -> None:
    """Ctrl-C comes twice: from the terminal, and from the parent."""
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _load_blas(room: int, module: str, function: str) -> None:
    """OpenBLAS keeps the buffer of its first product, and so never asks for one at a worse time."""
    if module != "numpy":
        __import__("numpy")
    signal.setitimer(signal.ITIMER_PROF, _MOST_LOADING_SECONDS)
    try:
        _require_room(room)
        multiply = getattr(import_module(module), function)
        _require_room(_BLAS_BUFFER)
        square = sys.modules["numpy"].eye(256) + 1
        multiply(square, square)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _require_room(size: int) -> None:
    mmap.mmap(-1, size, mmap.MAP_PRIVATE).close()
