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


def main(kind: str, port: str, home: str) -> None:
    # Prefect's own shutdown can hang, and SQLite loses nothing without one.
    embedded = kind == "embedded"
    end_with_parent(lambda: shutil.rmtree(home, ignore_errors=True) if embedded else None)
    listener = _listen(int(port) if port else None)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    asyncio.run(_serve(listener, embedded=embedded))


def _listen(port: int | None) -> socket.socket:
    """With no port given: Prefect's usual one, or any if that is taken."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        sys.exit(f"port {port} can't be used ({os.strerror(error.errno or 0)}). Change --port.")


async def _serve(listener: socket.socket, *, embedded: bool) -> None:
    gc.disable()  # a quarter of the start would go on collecting, and there is no garbage yet
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import Settings
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    from .retries import with_retries

    # `create_app` spends a second on hashing the settings, for a cache that one app has no use for.
    Settings.hash_key = lambda _: ""  # type: ignore[assignment, method-assign]
    if embedded:
        await _create_tables()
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


async def _create_tables() -> None:
    """A database that lasts for one command has no history to migrate, which saves 5 s."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table, if_not_exists=True))
            # Not `create_all`: Prefect's models give two indexes one name.
            for index in table.indexes:
                if index.unique:
                    await connection.execute(CreateIndex(index, if_not_exists=True))


if __name__ == "__main__":
    main(*sys.argv[1:])
