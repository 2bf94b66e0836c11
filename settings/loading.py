"""Settings from a TOML file and from `stage.name=value` assignments."""

import codecs
import difflib
import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.errors import SettingsError
from .tree import Settings

Changes = dict[str, Any]


def load_settings(
    file: str | PathLike[str] | None = None,
    assignments: Iterable[str] = (),
    *,
    base: Settings | None = None,
) -> Settings:
    """The defaults (or `base`), changed by a TOML file and then by each `stage.name=value`.

    Parameters
    ----------
    file
        A TOML file with a table for each stage, as for `--settings`.
    assignments
        Each as for `--set`. A setting's name ends in its unit.
    base
        The settings to start from.

    Examples
    --------
    >>> load_settings(assignments=["rhythm.pause_s=3"]).rhythm.pause_s
    3.0
    """
    settings = base or Settings()
    if file is not None:
        settings = apply_changes(settings, read_toml(Path(file)), origin=str(file))
    return apply_changes(settings, parse_assignments(assignments))


def as_settings(given: Settings | Mapping[str, Any] | None) -> Settings:
    """Settings as a caller may give them: the tree, a dict of changes to the defaults, or None."""
    if given is None or isinstance(given, Settings):
        return given or Settings()
    if not isinstance(given, Mapping):
        raise SettingsError(f"settings: expected a Settings or a dict, got {type(given).__name__}")
    return apply_changes(Settings(), dict(given), origin="settings")


def apply_changes(settings: Settings, changes: Changes, *, origin: str = "--set") -> Settings:
    """`settings` with a nested table of changes laid over it. `origin` opens an error message."""
    try:
        return Settings.model_validate(merge(settings.model_dump(), changes))
    except ValidationError as error:
        problems = "; ".join(_describe(problem) for problem in error.errors())
        raise SettingsError(f"{origin}: {problems}") from None


def merge(first: Mapping[str, Any], second: Mapping[str, Any]) -> Changes:
    """Two nested tables as one; `second` wins."""
    merged = dict(first)
    for name, value in second.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(name), Mapping)
        merged[name] = merge(merged[name], value) if both_tables else value
    return merged


def parse_assignments(assignments: Iterable[str]) -> Changes:
    """`["st.protocol=edb"]` as `{"st": {"protocol": "edb"}}`. A value is TOML, or else text."""
    changes: Changes = {}
    for assignment in assignments:
        path, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or "." not in path:
            raise SettingsError(f"--set: expected stage.name=value, got {assignment!r}")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for name in reversed(path.split(".", 2)):
            value = {name: value}
        changes = merge(changes, value)
    return changes


def read_toml(file: Path) -> Changes:
    """The table in a settings file, in UTF-8 or in the UTF-16 that Windows tools write."""
    try:
        content = file.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{file}: can't be read ({error.strerror}).") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{file}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{file}: not valid TOML: {error}") from None


def _describe(problem: Mapping[str, Any]) -> str:
    name = ".".join(str(part) for part in problem["loc"])
    if problem["type"] != "extra_forbidden":
        message = problem["msg"].removeprefix("Value error, ")
        came = "" if isinstance(problem["input"], dict) else f", got {problem['input']!r}"
        return f"{name}: {message[0].lower()}{message[1:]}{came}"
    tree = Settings().model_dump()
    stage = problem["loc"][0]
    known = [f"{stage}.{key}" for key in tree[stage]] if stage in tree else list(tree)
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
    hint = f"did you mean {nearest[0]}?" if nearest else f"there are: {', '.join(known)}"
    return f"unknown setting {name} ({hint})"
