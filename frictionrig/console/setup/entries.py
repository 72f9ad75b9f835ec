"""Between what is typed in a form and a TOML document, which keeps its comments and layout."""

import re
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from typing import Any

import tomlkit
from tomlkit.items import AoT

from calibration.errors import InputError
from calibration.userfiles import SettingsError
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.setup.fields import FormField, as_typed
from models.errors import ModelError

Typed = Mapping[str, str]  # by the field's name; in rows, by names such as "limits.0.load_n"
Table = MutableMapping[str, Any]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_WHOLE = re.compile(r"[+-]?\d{1,18}|0x[\da-f]{1,15}", re.IGNORECASE | re.ASCII)


def shown(form: Sequence[FormField], table: Mapping[str, Any]) -> dict[str, str]:
    typed: dict[str, str] = {}
    for field in form:
        value = _found(table, field.name)
        if field.kind == "rows":
            for number, row in enumerate(value if isinstance(value, list) else ()):
                cells = shown(field.columns, row)
                typed |= {f"{field.name}.{number}.{key}": text for key, text in cells.items()}
        elif value is not None:
            typed[field.name] = as_typed(value, field.kind)
    return typed


def enter(form: Sequence[FormField], typed: Typed, table: Table) -> None:
    """Change what differs. A field that was not sent stays, and an empty one goes."""
    before = shown(form, table)
    faults: dict[str, str] = {}
    for field in form:
        sent = _own(field, typed)
        own = {name: text for name, text in sent.items() if text.strip()}
        if not sent or own == _own(field, before):
            continue
        try:
            value = (
                _rows(field, own) if field.kind == "rows" else _value(field, own.get(field.name))
            )
        except Refusal as refusal:
            faults |= refusal.fields
        else:
            put(table, field.name, value)
    if faults:
        raise refusal_of(faults)


def put(table: Table, name: str, value: Any) -> None:
    """None removes the key, and a table that this leaves empty."""
    key, _, rest = name.partition(".")
    if rest:
        if value is not None and not isinstance(table.get(key), Mapping):
            table[key] = {}
        if isinstance(inner := table.get(key), MutableMapping) and (inner or value is not None):
            put(inner, rest, value)
            if not inner:
                del table[key]
    elif value is None:
        table.pop(key, None)
    elif isinstance(rows := table.get(key), AoT):  # row by row, which keeps their comments
        for old, new in zip(rows, value, strict=False):
            for column in dict.fromkeys([*old, *new]):
                if old.get(column) != new.get(column):
                    put(old, column, new.get(column))
        for new in value[len(rows) :]:
            rows.append(new)
        del rows[len(value) :]
    else:
        table[key] = value


def parsed(text: str, source: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except ValueError as error:
        raise InputError(f"{source} is not valid TOML, so no form can show it: {error}.") from error


def refusal_of(faults: Mapping[str, str]) -> Refusal:
    return Refusal("bad_input", " ".join(dict.fromkeys(faults.values())), faults)


@contextmanager
def faults_beside(form: Sequence[FormField], source: str, prefix: str = "") -> Iterator[None]:
    """Turn an error in settings into a refusal that names the fields. `prefix` is their table's."""
    try:
        yield
    except (InputError, ModelError) as error:
        whole = {"": plain(error).removeprefix(f"{source}: ")}
        faults = error.faults if isinstance(error, SettingsError) else whole
        places = {f"{prefix}.{place}".strip("."): text for place, text in faults.items()}
        raise refusal_of(
            {_field_for(place, text, form): _worded(text, form) for place, text in places.items()}
        ) from error


def _field_for(place: str, text: str, form: Sequence[FormField]) -> str:
    """The field at that place, or else the one within it that the text names first."""
    for field in form:
        if f"{place}.".startswith(f"{field.name}."):
            if field.kind != "rows":
                return field.name
            row = place.split(".")[field.name.count(".") + 1 :]
            key = row[1:] or [_named_first(text, (each.name for each in field.columns))]
            return ".".join([field.name, *row[:1], key[0] or field.columns[0].name]) if row else ""
    return _named_first(text, (each.name for each in form if each.name.startswith(place))) or place


def _named_first(text: str, names: Iterable[str]) -> str:
    """A plain word, such as "model", comes after any key unless it begins the text."""
    mentions = (
        (found[0].isalpha() and found.start() > len("the "), found.start(), len(name), name)
        for name in names
        if (found := re.search(rf"(?<![\w.])(?:{name}|{_key(name)})(?!\w|\.\w)", text))
    )
    return min(mentions, default=(False, 0, 0, ""))[-1]


def _worded(text: str, form: Sequence[FormField]) -> str:
    """A sentence, with each key of the file turned into its label on the page."""
    fields = [each for field in form for each in (*field.columns, field)]
    labels = {key: f"“{each.label}”" for each in fields for key in (each.name, _key(each.name))}
    keys = r"\[\[(\w+)\]\]|\b[a-z]\w*[._]\w+"
    text = re.sub(keys, lambda key: labels.get(key[1] or key[0], key[0]), text)
    text = text.replace("input should be", "it must be").replace(" to the bearing file", "")
    text = text.rstrip(".")
    return text[:1].upper() + text[1:] + "." * (not text.endswith("?"))


def _key(name: str) -> str:
    return name.rpartition(".")[2]


def _own(field: FormField, typed: Typed) -> Typed:
    return {name: text for name, text in typed.items() if f"{name}.".startswith(f"{field.name}.")}


def _found(table: Any, name: str) -> Any:
    for key in name.split("."):
        table = table.get(key) if isinstance(table, Mapping) else None
    return table.unwrap() if hasattr(table, "unwrap") else table


def _rows(field: FormField, typed: Typed) -> list[dict[str, Any]] | None:
    numbers = dict.fromkeys(name.removeprefix(f"{field.name}.").split(".")[0] for name in typed)
    rows = []
    for row in (f"{field.name}.{number}" for number in numbers):
        cells = {
            each.name: _value(each, typed.get(f"{row}.{each.name}"), f"{row}.")
            for each in field.columns
        }
        rows.append({key: value for key, value in cells.items() if value is not None})
    return rows or None


def _value(field: FormField, text: str | None, row: str = "") -> Any:
    if text is None:
        return None
    try:
        return _converted(field, text.strip())
    except ValueError as error:
        raise refusal_of({row + field.name: str(error)}) from error


def _converted(field: FormField, text: str) -> Any:
    if not "".join(text.split()).isprintable():
        raise ValueError("This holds a character that cannot be printed.")
    match field.kind:
        case "number":
            return _number(text)
        case "numbers":
            if re.search(r"\d 0\d\d", text):
                raise ValueError("Write each number without a space in it, as in 1000.")
            if re.fullmatch(r"\d{2,},\d{2,}", text):  # two numbers, or one with a decimal comma?
                raise ValueError("Put a space between two numbers, and a point within one.")
            return [_number(each) for each in re.split(r"\s*;\s*|,?\s+", text.strip(",; "))]
        case "lines":
            return [line.strip() for line in text.splitlines() if line.strip()]
        case "escaped":
            return text.replace(r"\r", "\r").replace(r"\n", "\n").replace(r"\t", "\t")
        case "choice" if text not in field.choices:
            raise ValueError(f"Choose one of: {', '.join(field.choices) or 'none is there yet'}.")
        case "choice":
            return field.meanings[field.choices.index(text)]
    return " ".join(text.splitlines())


def _number(text: str) -> float:
    """A decimal comma is taken, unless it could be a thousands separator."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+", text):
        raise ValueError(
            f"{text} can be read in more than one way. Use a decimal point, and in a list a space."
        )
    text = text.replace("−", "-").replace(",", ".")
    if _WHOLE.fullmatch(text):
        return int(text, 16 if "x" in text.lower() else 10)
    if not _NUMBER.fullmatch(text):
        raise ValueError("Give a number alone, with no unit.")
    return float(text)
