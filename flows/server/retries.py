"""Spare a Prefect server's clients the clashes of its SQLite database.

When two writes meet, the server rolls one back and answers 503. Prefect's client then waits for
seconds, and any other client just fails. A second try a moment later nearly always succeeds.
"""

import asyncio
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_DELAYS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


def with_retries(app: ASGIApp) -> ASGIApp:
    async def retrying(scope: Scope, receive: Receive, send: Send) -> None:
        received: list[Message] = []
        for delay_s in _DELAYS_S if scope["type"] == "http" else ():
            if await _answered(app, dict(scope), _replaying(received, receive), send):
                return
            await asyncio.sleep(delay_s)
        await app(scope, _replaying(received, receive) if received else receive, send)

    return retrying


def _replaying(received: list[Message], receive: Receive) -> Receive:
    """Gives the request from its start, and notes what is new."""
    earlier = iter(list(received))

    async def replay() -> Message:
        if (message := next(earlier, None)) is None:
            received.append(message := await receive())
        return message

    return replay


async def _answered(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> bool:
    """Pass the answer on, unless it is a 503."""
    busy = False

    async def send_unless_busy(message: Message) -> None:
        nonlocal busy
        busy = busy or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
        if not busy:
            await send(message)

    try:
        await app(scope, receive, send_unless_busy)
    except Exception:  # Starlette raises the error again, once it has answered for it
        if not busy:
            raise
    return not busy
