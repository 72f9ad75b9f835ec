"""From the schema of a file's settings to the fields of its form."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import BaseModel

from experiments.results import HIDDEN

Kind = Literal["number", "numbers", "text", "escaped", "lines", "choice", "rows"]
Schema = Mapping[str, Any]

# Text that names something on this PC, or is run as a pattern, is only ever written by hand.
_WITHHELD = re.compile(
    r"\b(files?|paths?|folders?|directory|library|dll|module|script|variable|regex"
    r"|regular expression)\b",
    re.IGNORECASE,
)
_UNITS = {
    "mm2_s": "mm²/s",
    "m_s2": "m/s²",
    "kg_m3": "kg/m³",
    "per_k": "1/K",
    "nmm": "N·mm",
    "mpa": "MPa",
    "pct": "%",
    "deg": "°",
    "um": "µm",
    "hz": "Hz",
    "n": "N",
    "c": "°C",
    "v": "V",
    "a": "A",
    **{unit: unit for unit in ("mm", "rpm", "kg", "s", "h")},
}
_WORDS = {"u": "uncertainty", "min": "least", "max": "greatest", "youngs": "Young's"}
_LABELS = {
    "resource": "VISA address",
    "url": "Address",
    "serial": "Serial number",
    "max_volts": "Greatest voltage, V",
    "max_n": "Greatest load, N",
    "max_rpm": "Greatest speed, rpm",
    "rpm_per_hz": "Rpm for each Hz",
    "counts_per_hz": "Counts for each Hz",
    "min_nmm": "Least moment, N·mm",
    "max_nmm": "Greatest moment, N·mm",
    "static_n": "Static rating, N",
    "dynamic_n": "Dynamic rating, N",
    "rolling_mm": "Rolling friction, mm",
    "sliding": "Sliding friction",
    "radial_n": "Radial load, N",
    "stale_s": "Silence, s",
    "viscosity_40_mm2_s": "Viscosity at 40 °C, mm²/s",
    "viscosity_100_mm2_s": "Viscosity at 100 °C, mm²/s",
}


@dataclass(frozen=True)
class FormField:
    """One control. `name` is its place in the file, such as "geometry.balls"."""

    name: str
    label: str
    kind: Kind
    group: str = ""
    help: str = ""
    required: bool = False
    default: str = ""  # what holds while it is empty
    choices: tuple[str, ...] = ()
    columns: tuple[Any, ...] = ()  # of rows: the fields of each
    meanings: tuple[Any, ...] = field(default=(), metadata=HIDDEN)  # each choice, as a file has it


def form_of(
    model: type[BaseModel],
    *,
    without: Collection[str] = (),
    choices: Mapping[str, Sequence[str]] | None = None,
) -> tuple[FormField, ...]:
    """A file can be given only as one of `choices`. A key that has no field is never changed."""
    schema = model.model_json_schema()
    walk = _Walk(schema.get("$defs", {}), without, choices or {})
    return tuple(walk.table(schema, "", required=True))


def under(prefix: str, form: Sequence[FormField]) -> tuple[FormField, ...]:
    return tuple(replace(each, name=f"{prefix}.{each.name}") for each in form)


def label_of(key: str) -> str:
    if key in _LABELS:
        return _LABELS[key]
    unit = next((unit for unit in _UNITS if key.endswith(f"_{unit}")), None)
    stem = key.removesuffix(f"_{unit}")
    words = " ".join(_WORDS.get(word, word) for word in stem.split("_"))
    return words[:1].upper() + words[1:] + (f", {_UNITS[unit]}" if unit else "")


def as_typed(value: Any, kind: Kind) -> str:
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        return ("\n" if kind == "lines" else " ").join(as_typed(item, "text") for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if kind == "escaped":
        return str(value).encode("unicode_escape").decode()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class _Walk:
    definitions: Mapping[str, Schema]
    without: Collection[str]
    choices: Mapping[str, Sequence[str]]

    def table(self, schema: Schema, prefix: str, *, required: bool) -> Iterator[FormField]:
        for key, given in schema.get("properties", {}).items():
            name, own = prefix + key, self._resolved(given)
            needed = required and key in schema.get("required", ())
            if name in self.without:
                continue
            if "properties" in own:
                yield from self.table(own, f"{name}.", required=needed)
            elif kind := self._kind(name, own):
                options = self.choices.get(name, own.get("enum", (True, False)))
                columns = self.table(self._item(own), "", required=True) if kind == "rows" else ()
                yield FormField(
                    name,
                    label_of(key),
                    kind,
                    group=": ".join(label_of(part) for part in prefix.split(".") if part),
                    help=given.get("description", ""),
                    required=needed,
                    default=as_typed(own.get("default"), kind),
                    choices=tuple(as_typed(each, kind) for each in options if kind == "choice"),
                    columns=tuple(columns),
                    meanings=tuple(options),
                )

    def _kind(self, name: str, schema: Schema) -> Kind | None:
        if name in self.choices or "enum" in schema or schema.get("type") == "boolean":
            return "choice"
        is_list = schema.get("type") == "array"
        item = self._item(schema) if is_list else schema
        if item.get("type") in ("number", "integer"):
            return "numbers" if is_list else "number"
        if is_list and "properties" in item:
            return "rows"
        words = f"{name} {item.get('format', '')} {schema.get('description', '')}"
        if item.get("type") != "string" or _WITHHELD.search(words.replace("_", " ")):
            return None
        if is_list:
            return "lines"
        return "text" if (schema.get("default") or "").isprintable() else "escaped"

    def _item(self, schema: Schema) -> Schema:
        return self._resolved(schema.get("items") or schema.get("prefixItems", [{}])[0])

    def _resolved(self, schema: Schema) -> Schema:
        """Through references, and past the null of an optional key."""
        if "$ref" in schema:
            return {**self.definitions[schema["$ref"].rpartition("/")[2]], **schema}
        if options := [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]:
            return {**self._resolved(options[0]), **schema}
        return schema
