"""Writing a lot's report in the format that its file's name asks for."""

import io
import json
from collections.abc import Sequence
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import derived_file, new_file, refuse_existing
from experiments.lots.verdict import Lot
from experiments.tables.writing import fill_workbook, write_workbook
from frictionrig.reports.lot.workbook import lot_sheets

MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".pdf": "application/pdf",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xml": "application/xml",
}


def check_report_name(path: Path, data: Sequence[Path]) -> None:
    if path.suffix.lower() not in MEDIA_TYPES:
        raise InputError(f"{path}: a lot report's name must end in {', '.join(MEDIA_TYPES)}.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in data):
        raise InputError(f"{path} is among the lot's data. Give the report another name.")
    if path.suffix.lower() == ".pdf":
        refuse_existing(path)


def write_lot_report(lot: Lot, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":  # it replaces no workbook but a lot's
        write_workbook(path, lot_sheets(lot))
        return
    # A certificate may have been signed. Any other report can be made again.
    with new_file(path) if suffix == ".pdf" else derived_file(path, list(MEDIA_TYPES)) as temporary:
        temporary.write_bytes(lot_document(lot, suffix))


def lot_document(lot: Lot, suffix: str, *, flags: bool = True) -> bytes:
    """Only the JSON can name command-line `flags`. A slow library is imported when it is wanted."""
    match suffix:
        case ".html":
            from frictionrig.reports.lot.page import lot_page

            return lot_page(lot).encode()
        case ".pdf":
            from frictionrig.reports.lot.certificate import lot_certificate

            return lot_certificate(lot)
        case ".xlsx":
            fill_workbook(file := io.BytesIO(), lot_sheets(lot))
            return file.getvalue()
        case ".xml":
            from frictionrig.reports.lot.junit import lot_junit

            return lot_junit(lot)
    return f"{json.dumps(lot.to_dict(flags=flags), indent=2, allow_nan=False)}\n".encode()
