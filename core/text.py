"""Text from files and users, made safe to show."""


def printable(text: str) -> str:
    """A name from a file system can hold anything, a terminal's control codes included."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
