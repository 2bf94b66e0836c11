"""Where notifications go, through Apprise.

An address often holds a password or a token. So it comes from the environment alone, and neither
it nor anything that a server or Apprise says about it is ever stored, logged or shown.
"""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...storage.index.outbox import Message

VARIABLE = "HOLTER_NOTIFY"
_SCHEME = re.compile(r"([a-z][a-z0-9]{1,15})://", re.I)
_HTTP_STATUS = re.compile(r"error=(\d{3})\b")
_LOGGERS = ("apprise", "urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")
_TYPES = {"urgent": "warning", "failure": "failure"}


@dataclass(frozen=True)
class Address:
    name: str
    """Such as "address 2 (mailto)"."""
    url: str = field(repr=False)

    def send(self, message: Message) -> str:
        """Why the message was not delivered; empty if it was."""
        with _logs_withheld() as logged:
            try:
                from apprise import Apprise, AppriseAsset

                apprise = Apprise(asset=AppriseAsset(async_mode=False))
                # Apprise knows the web addresses of some chat services. Any other gets JSON.
                if not (apprise.add(self.url) or apprise.add(re.sub("^http", "json", self.url))):
                    return f"In {VARIABLE}, {self.name} is no URL that Apprise knows."
                kind = _TYPES.get(message.kind, "info")
                if apprise.notify(message.body, message.title, kind, body_format="text"):
                    return ""
            except Exception as error:  # a notification never fails the analysis
                return f"Sending to {self.name} failed ({type(error).__name__})."
        if status := _HTTP_STATUS.search(" ".join(logged)):
            return f"The server of {self.name} answered with HTTP status {status[1]}."
        return f"The server of {self.name} did not answer, or refused the message."


def configured_addresses() -> list[Address]:
    """The URLs in the environment variable, which spaces or line breaks separate."""
    addresses = []
    for number, url in enumerate(os.environ.get(VARIABLE, "").split(), start=1):
        scheme = f" ({match[1].lower()})" if (match := _SCHEME.match(url)) else ""
        addresses.append(Address(f"address {number}{scheme}", url))
    return addresses


@contextmanager
def _logs_withheld() -> Iterator[list[str]]:
    """What Apprise and its HTTP client would have logged while sending. They quote URLs."""
    logged: list[str] = []

    def withhold(record: logging.LogRecord) -> bool:
        logged.append(record.getMessage())
        return False

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(withhold)
    try:
        yield logged
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(withhold)
