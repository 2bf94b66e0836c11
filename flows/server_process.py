"""The program that runs a Prefect server on loopback. It prints its port when it is ready."""

import asyncio
import gc
import os
import shutil
import socket
import sys
import threading

LOOPBACK = "127.0.0.1"


def main(port: int, *, embedded: bool) -> None:
    threading.Thread(target=_end_with_parent, args=(embedded,), daemon=True).start()
    listener = socket.create_server((LOOPBACK, port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    asyncio.run(_serve(listener, embedded=embedded))


async def _serve(listener: socket.socket, *, embedded: bool) -> None:
    gc.disable()  # a quarter of the start would go on collecting, and there is no garbage yet
    import uvicorn
    from prefect.server.api.server import create_app

    if embedded:
        await _create_tables()
    app = create_app(ephemeral=embedded)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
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
            await connection.execute(CreateTable(table))
            # Not `create_all`: Prefect's models give two indexes one name.
            for index in table.indexes:
                if index.unique:
                    await connection.execute(CreateIndex(index, if_not_exists=True))


def _end_with_parent(embedded: bool) -> None:
    """Prefect's own shutdown can hang, and SQLite loses nothing without one."""
    os.read(sys.stdin.fileno(), 1)
    if embedded:
        shutil.rmtree(sys.argv[3], ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[2]), embedded=sys.argv[1] == "embedded")
