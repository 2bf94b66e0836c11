"""Every setting, from the settings tree."""

import json
from collections.abc import Iterator

from pydantic import BaseModel

from holter.settings import Settings

_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def settings_tables() -> str:
    head = "\n| setting | default | meaning |\n| --- | --- | --- |\n"
    return head + "".join(row for stage, section in Settings() for row in _rows(stage, section))


def _rows(stage: str, section: BaseModel) -> Iterator[str]:
    schema = section.model_json_schema()
    for name, value in section.model_dump(mode="json").items():
        field = schema["properties"][name]
        meaning, allowed = " ".join(field["description"].split()), _allowed(field, schema)
        limits = f" Allowed: {allowed}." if allowed else ""
        yield f"| `{stage}.{name}` | {_default(value)} | {meaning}{limits} |\n"


def _default(value: object) -> str:
    return "not set" if value is None else f"`{json.dumps(value)}`"


def _allowed(field: dict, schema: dict) -> str:
    if "$ref" in field:
        return _allowed(schema["$defs"][field["$ref"].rpartition("/")[2]], schema)
    if "anyOf" in field:
        return ", ".join(filter(None, (_allowed(each, schema) for each in field["anyOf"])))
    words = [f"`{choice}`" for choice in field.get("enum", ())]
    words += [f"{sign} {field[key]:g}" for key, sign in _BOUNDS.items() if key in field]
    if "multipleOf" in field:
        words.append(f"a multiple of {field['multipleOf']}")
    return ", ".join(words)
