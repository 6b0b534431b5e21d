"""How many processors and how much memory this process may use."""

from __future__ import annotations

import os
import struct
import sys
from contextlib import suppress

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_MEMORY = 8 * 2**30
# Windows' MEMORYSTATUSEX: its own length, the load, the physical memory, and six other sizes.
_MEMORY_STATUS = struct.Struct("<II7Q")


def processors() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def machine_memory() -> int:
    sizes = [process_cap(), _windows_memory()]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError), open(path, encoding="ascii") as file:
            sizes.append(int(file.read()))
    return min((size for size in sizes if size and size > 0), default=_ASSUMED_MEMORY)


def process_cap() -> int | None:
    """The cap on memory from `ulimit`, `prlimit` or a batch system. Only Linux keeps one."""
    if sys.platform != "linux":
        return None
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((cap for cap in caps if cap > 0), default=None)


def _windows_memory() -> int | None:
    if sys.platform != "win32":
        return None
    import ctypes

    status = ctypes.create_string_buffer(_MEMORY_STATUS.size)
    struct.pack_into("<I", status, 0, _MEMORY_STATUS.size)
    is_known = ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
    return int(_MEMORY_STATUS.unpack(status.raw)[2]) if is_known else None
