"""Options that several commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import Annotated

from typer import Option

from calibration.errors import InputError
from experiments.tables.options import TableOptions

AT_THE_RIG = "At the rig"
ANALYSIS = "Runs and tables"
LOTS = "Lots"
CALIBRATION = "Calibration"
MECHANICS = "Bearing mechanics"

Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Rig = Annotated[Path, Option("--rig", help="The rig file.")]
Bearing = Annotated[
    Path | None, Option("--bearing", help="The bearing file; a run holds its own by default.")
]
Plot = Annotated[Path | None, Option("--plot", help="Save a plot as .png, .svg or .pdf.")]
Model = Annotated[str | None, Option("--model", help="Use this friction model instead.")]
LimitPct = Annotated[float | None, Option("--limit-pct", help="Use this limit instead.")]
Rule = Annotated[str | None, Option("--rule", help="Use this rule instead: guarded or simple.")]
Rpm = Annotated[
    float | None, Option("--rpm", help="The shaft speed, where the data does not give it.")
]
TemperatureC = Annotated[
    float | None,
    Option("--temperature-c", help="The temperature, where the data does not give it."),
]
RadialN = Annotated[
    float | None, Option("--radial-n", help="The radial load, where the data does not give it.")
]
Zero = Annotated[
    str | None,
    Option(
        "--zero",
        help="Which sensors read their zero where another program's trace stands idle: both, "
        "moment or none. Needed only when a verdict asks for it.",
    ),
]
Certificates = Annotated[
    list[str] | None,
    Option("--certificate", metavar="CHANNEL=FILE", help="Use this certificate instead."),
]
Tare = Annotated[Path | None, Option("--tare", help="Use this tare file instead.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=NAME", help="Name a table's column, as in moment=Torque2."),
]
Units = Annotated[
    list[str] | None,
    Option("--unit", metavar="NAME=UNIT", help="Give a column's unit, as in Torque2=N*m."),
]
Sheet = Annotated[str | None, Option("--sheet", help="The worksheet, or a binary file's group.")]
Encoding = Annotated[str | None, Option("--encoding", help="A table's encoding, such as cp1251.")]
Decimal = Annotated[str | None, Option("--decimal", help="A table's decimal mark: point or comma.")]


def pairs(option: str, items: list[str] | None) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    found: dict[str, str] = {}
    for item in items or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise InputError(f"{option} {item}: write it as NAME=VALUE.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice. Keep one.")
    return found


def table(
    column: list[str] | None,
    unit: list[str] | None,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> TableOptions:
    return TableOptions(pairs("--column", column), pairs("--unit", unit), sheet, encoding, decimal)
