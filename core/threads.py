"""Work on several cores, in order and in bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")


def in_threads(
    work: Callable[[_Item], _Output], items: Iterable[_Item], threads: int
) -> Iterator[_Output]:
    """Yield `work(item)` for each item. Unlike `Executor.map`, it runs only a few items ahead."""
    pending: deque[Future[_Output]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
