"""The program that runs a Prefect server on loopback. It prints its port when it is ready."""

import asyncio
import gc
import os
import shutil
import socket
import sys
from contextlib import suppress

from ...tasks.workers.children import end_with_parent

USUAL_PORT = 4200
LOOPBACK = "127.0.0.1"
SHORTCUTS_FAILED = 70


def main(kind: str, way: str, port: str, home: str) -> None:
    # Prefect's own shutdown can hang, and SQLite loses nothing without one.
    embedded = kind == "embedded"
    end_with_parent(lambda: shutil.rmtree(home, ignore_errors=True) if embedded else None)
    listener = _listen(int(port) if port else None)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    asyncio.run(_serve(listener, embedded=embedded, shortcuts=way == "quick"))


def _listen(port: int | None) -> socket.socket:
    """With no port given: Prefect's usual one, or any if that is taken."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        sys.exit(f"port {port} can't be used ({os.strerror(error.errno or 0)}). Change --port.")


async def _serve(listener: socket.socket, *, embedded: bool, shortcuts: bool) -> None:
    gc.disable()  # a quarter of the start would go on collecting, and there is no garbage yet
    import uvicorn
    from prefect.server.api.server import create_app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    from .retries import with_retries

    if shortcuts:
        await _take_shortcuts(embedded=embedded)
    app = with_retries(create_app(ephemeral=embedded))
    # A web page can't reach it under a name of its own that it has pointed at loopback.
    app = TrustedHostMiddleware(app, [LOOPBACK, "localhost"])
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="error", lifespan="on", ws_per_message_deflate=False)
    )
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started and not serving.done():
        await asyncio.sleep(0.01)
    gc.freeze()
    gc.enable()
    if server.started:
        print(listener.getsockname()[1], flush=True)
    await serving


async def _take_shortcuts(*, embedded: bool) -> None:
    try:
        from . import shortcuts

        shortcuts.skip_hashing_settings()
        if embedded:
            await shortcuts.create_tables()
    except Exception:
        os._exit(SHORTCUTS_FAILED)


if __name__ == "__main__":
    main(*sys.argv[1:])
