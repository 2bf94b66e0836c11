"""Two ways into Prefect's internals, which take seconds off the start of a server.

If a later Prefect breaks one, the server is started again without them.
"""

from prefect.server.database import provide_database_interface
from prefect.settings import Settings
from sqlalchemy.schema import CreateIndex, CreateTable


def skip_hashing_settings() -> None:
    """`create_app` spends a second on that, for a cache that one app has no use for."""
    if hasattr(Settings, "hash_key"):
        Settings.hash_key = lambda _: ""  # type: ignore[assignment, method-assign]


async def create_tables() -> None:
    """A database that lasts for one command has no history to migrate, which saves 5 s."""
    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table, if_not_exists=True))
            # Not `create_all`: Prefect's models give two indexes one name.
            for index in table.indexes:
                if index.unique:
                    await connection.execute(CreateIndex(index, if_not_exists=True))
