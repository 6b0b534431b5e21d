from collections.abc import Callable
from typing import Self, final

VERSION: str

class Stopped(Exception): ...

@final
class Limits:
    def __new__(
        cls,
        seconds: float | None,
        memory: int,
        threads: int,
        progress: Callable[[str, int, int], None] | None,
    ) -> Self: ...
