"""How large a table may be. An hour's trace at 1 kHz is about 100 MB."""

from calibration.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 500_000_000  # once unpacked
MAX_LOOSE_CELLS = 20_000_000  # cells that are read one by one, not as blocks of plain numbers
MAX_UNPACKED_BYTES = MAX_FILE_BYTES  # of the compressed parts of a binary file
MAX_SAMPLES = 125_000_000  # that are read from a binary file
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_PREAMBLE_ROWS = 1_000
MAX_SERIALS = 20_000
# With fewer rows than this, a time column only says when each point was noted.
MIN_TRACE_ROWS = 50


def refuse_above(count: int, limit: int, what: str, source: object) -> None:
    if count > limit:
        raise InputError(
            f"{source}: {count:,} {what}, and the limit is {limit:,}. Split it, or save only "
            "the part that is needed."
        )
