"""Writing a lot's report in the format that its file's name asks for."""

import json
from collections.abc import Sequence
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import derived_file, new_file, refuse_existing
from experiments.lots.verdict import Lot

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
    # Each format's library is imported only when it is wanted.
    if path.suffix.lower() == ".xlsx":
        from frictionrig.reports.lot.workbook import write_lot_workbook

        write_lot_workbook(lot, path)
        return
    # A certificate may have been signed. Any other report can be made again.
    is_certificate = path.suffix.lower() == ".pdf"
    with new_file(path) if is_certificate else derived_file(path, list(MEDIA_TYPES)) as temporary:
        temporary.write_bytes(_document(lot, path.suffix.lower()))


def _document(lot: Lot, suffix: str) -> bytes:
    match suffix:
        case ".html":
            from frictionrig.reports.lot.page import lot_page

            return lot_page(lot).encode()
        case ".pdf":
            from frictionrig.reports.lot.certificate import lot_certificate

            return lot_certificate(lot)
        case ".xml":
            from frictionrig.reports.lot.junit import lot_junit

            return lot_junit(lot)
    return f"{json.dumps(lot.to_dict(), indent=2, allow_nan=False)}\n".encode()
