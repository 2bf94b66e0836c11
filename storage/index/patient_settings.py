"""The settings that a patient has of their own, laid over those of every later run."""

import json
from functools import lru_cache

from ...core.errors import HolterError, NewerFormatError
from ...settings import Settings
from ...settings.loading import Changes, apply_changes, merge
from ..result.publishing import publish_text
from .folder import OutputFolder

FORMAT_VERSION = 1


def read_own_settings(folder: OutputFolder) -> dict[str, Changes]:
    """Each patient's changes, as nested tables."""
    path = folder.patient_settings
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(f"{path}: written by a later release. Upgrade holter.")
        return {patient: dict(changes) for patient, changes in content["patients"].items()}
    except FileNotFoundError:
        return {}
    except (AttributeError, KeyError, OSError, TypeError, ValueError) as error:
        raise HolterError(
            f"{path}: damaged, or can't be read. Restore it, or delete it to reset every patient."
        ) from error


def change_own_settings(
    folder: OutputFolder, patient: str, changes: Changes, *, reset: bool = False
) -> Changes:
    """Add to a patient's own settings, or with `reset` replace them. Returns what they now are."""
    with folder.writing(), folder.lock("patient-settings"):
        patients = read_own_settings(folder)
        before = patients.pop(patient, {})
        own = merge({} if reset else before, changes)
        if own != before:
            patients |= {patient: own} if own else {}
            content = {"format_version": FORMAT_VERSION, "patients": patients}
            publish_text(json.dumps(content, indent=2, default=str) + "\n", folder.patient_settings)
    return own


def as_text(settings: Settings) -> str:
    """Only what differs from the defaults, so that a later release's defaults still apply."""
    return settings.model_dump_json(exclude_defaults=True)


def settings_for(
    base_settings: str, own: Changes | None = None, origin: str = "the patient's own settings"
) -> Settings:
    """A run's settings, from `as_text`, with a patient's own laid over them."""
    return _combined(base_settings, json.dumps(own or {}, default=str), origin)


@lru_cache(maxsize=256)
def _combined(base_settings: str, own: str, origin: str) -> Settings:
    changes = merge(json.loads(base_settings), json.loads(own))
    return apply_changes(Settings(), changes, origin=origin)
