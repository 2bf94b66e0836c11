"""Every setting, from the settings tree."""

import json

from pydantic import BaseModel

from holter.settings import Settings

_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def settings_tables() -> str:
    return "".join(_table(name, section) for name, section in Settings())


def _table(stage: str, section: BaseModel) -> str:
    schema = section.model_json_schema()
    rows = [
        f"| `{name}` | {_default(value)} | {_allowed(schema['properties'][name], schema)} | "
        f"{' '.join(schema['properties'][name]['description'].split())} |\n"
        for name, value in section.model_dump(mode="json").items()
    ]
    head = f"\n## {stage}\n\n| name | default | allowed | meaning |\n| --- | --- | --- | --- |\n"
    return head + "".join(rows)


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
