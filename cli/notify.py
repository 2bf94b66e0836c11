"""`holter notify`."""

from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import HolterError
from .console import out


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of results.")],
    test: Annotated[bool, typer.Option("--test", help="Send only a test message.")] = False,
) -> None:
    """Send the notifications that are still due to the Apprise URLs in HOLTER_NOTIFY."""
    from ..flows.notifications import Notifier, addresses, messages
    from ..storage.index.folder import OutputFolder
    from ..storage.index.status import read_status

    if not (configured := addresses.configured_addresses()):
        raise HolterError(
            f"{addresses.VARIABLE} is not set. Give it one or more Apprise URLs, such as "
            "mailtos://user:password@example.org."
        )
    if test:
        problem = " ".join(filter(None, [each.send(messages.trial()) for each in configured]))
    else:
        output = OutputFolder.existing(folder)
        recordings = read_status(folder).recordings
        output.prepare()
        notifier = Notifier(output)
        notifier.tell_of_urgent(recordings)
        problem = notifier.close()
    if problem:
        raise HolterError(problem)
    out.out("Delivered." if test else "Nothing is left to deliver.")
