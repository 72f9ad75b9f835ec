"""The keys of the files that users write, from the schemas that check those files."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from calibration.weights import DeadWeights
from daq.drivers.registry import BUILT_IN, installed_drivers
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, SensorSettings
from daq.rigfile import RigTables
from experiments.procedure.file import Procedure
from experiments.specification.bearing_file import BearingFile
from models.friction.registry import model_names
from models.oil.wedge_case import WedgeCase
from tools.reference.markdown import sentence, table

Schema = Mapping[str, Any]

_ROLES: dict[str, type[DeviceSettings]] = {
    "sensor": SensorSettings,
    "drive": DriveSettings,
    "loader": LoaderSettings,
}
_HEADER = ("Key", "Value", "Default", "Meaning")
_TYPES = {"number": "number", "integer": "whole number", "boolean": "`true`, `false`"}
# Pydantic keeps its own names for the bounds of a type that has a validator.
_BOUNDS = {
    **dict.fromkeys(("exclusiveMinimum", "gt"), ">"),
    **dict.fromkeys(("minimum", "ge"), "≥"),
    **dict.fromkeys(("exclusiveMaximum", "lt"), "<"),
    **dict.fromkeys(("maximum", "le"), "≤"),
}
_LONGEST_DEFAULT = 30  # a longer one is a regular expression
_NOT_FOR_TYPING = {"fit"}


def bearing_file() -> Iterator[str]:
    schema = _schema(BearingFile)
    schema["properties"]["friction"]["properties"]["model"]["enum"] = sorted(model_names())
    return _file(schema)


def rig_file() -> Iterator[str]:
    return _file(_schema(RigTables))


def procedure_file() -> Iterator[str]:
    return _file(_schema(Procedure))


def weights_file() -> Iterator[str]:
    return _file(_schema(DeadWeights))


def wedge_file() -> Iterator[str]:
    return _file(_schema(WedgeCase))


def drivers() -> Iterator[str]:
    for noun, role in _ROLES.items():
        yield f"## {noun.title()}s"
        for driver in installed_drivers(role):
            if driver.name in BUILT_IN:
                schema = _schema(driver.settings_type)
                del schema["properties"]["driver"]
                yield f"### `{driver.name}`" + f" as a {noun}" * (len(BUILT_IN[driver.name]) > 1)
                yield from _tables(schema, f"{driver.name}.")


def _schema(model: type[BaseModel]) -> Any:
    """With references followed, and without the null of each optional key."""
    whole = model.model_json_schema()

    def resolved(node: Any) -> Any:
        if isinstance(node, list):
            return [resolved(item) for item in node]
        if not isinstance(node, dict):
            return node
        own = {key: resolved(item) for key, item in node.items() if key != "$defs"}
        if "$ref" in own:
            return resolved(whole["$defs"][own["$ref"].rpartition("/")[2]]) | own
        return own["anyOf"][0] | own if "anyOf" in own else own

    return resolved(whole)


def _file(schema: Schema) -> Iterator[str]:
    yield "## At the top of the file"
    yield from _tables(schema, "")


def _tables(schema: Schema, prefix: str) -> Iterator[str]:
    """The plain keys, and then a section for each table below them."""
    rows, sections = [], []
    for key, own in schema.get("properties", {}).items():
        name = prefix + key
        if "description" not in own:
            raise ValueError(f"{name} needs a Field(description=...), for the manual and the forms")
        meaning = sentence(own["description"])
        if own.get("items", {}).get("type") == "object":
            sections += [f"## `[[{name}]]`", meaning, *_tables(own["items"], f"{name}.")]
        elif own.get("type") != "object":
            default = "required" if key in schema.get("required", ()) else _default(own)
            rows.append((f"`{key}`", _value(own), default, meaning))
        elif isinstance(named := own.get("additionalProperties"), dict) and named:
            sections += [f"## `[{name}.NAME]`", meaning, *_tables(named, f"{name}.NAME.")]
        else:
            below = () if name in _NOT_FOR_TYPING else _tables(own, f"{name}.")
            sections += [f"## `[{name}]`", meaning, *below]
    yield table(_HEADER, rows)
    yield from sections


def _value(schema: Schema) -> str:
    if "enum" in schema:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in schema["enum"])
    if "prefixItems" in schema:
        return "`[low, high]`"
    if schema["type"] == "array":
        return "list of texts" if schema["items"]["type"] == "string" else "list of numbers"
    if schema["type"] == "string":
        return "path" if schema.get("format") == "path" else "text"
    return _TYPES[schema["type"]] + _range(schema)


def _range(schema: Schema) -> str:
    given = [(sign, schema[name]) for name, sign in _BOUNDS.items() if name in schema]
    lower = [bound for bound in given if bound[0] in ">≥"]
    bounds = sorted(lower, key=lambda bound: bound[1])[-1:] + given[len(lower) :]
    if [sign for sign, _ in bounds] == ["≥", "≤"]:
        return f", {bounds[0][1]:.8g} to {bounds[1][1]:.8g}"
    return ",".join(f" {sign} {value:.8g}" for sign, value in bounds)


def _default(schema: Schema) -> str:
    value = schema.get("default")
    if value is None or value == []:
        return ""
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value)
    return f"`{text}`" if len(text) <= _LONGEST_DEFAULT else "built in"
