"""The rows under a header: which are data, which are left out, and which are an error."""

import re
from collections.abc import Collection

from calibration.errors import InputError
from experiments.findings.wording import listed
from experiments.tables.cells import is_missing, is_number
from experiments.tables.layout.grid import (
    CellGrid,
    Row,
    cell_at,
    is_comment,
    is_data,
    is_filler,
    is_hashed_data,
)
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.names import role_of, split_header, words

_SUMMARY = re.compile(
    r"mean|average|avg|totals?|subtotal|sum|median|stdev|stddev|deviation|variance"
    r"|итого?|всего|сумма|средн(?:ее|ий|яя)|ско|медиана|mittelwert|summe|gesamt|moyenne"
)
# These could also name a load or an operator.
_MAYBE_SUMMARY = re.compile(
    r"min|max|minimum|maximum|range|sd|std|dev|count|мин|макс|минимум|максимум|размах|ср|откл\w*"
)
_BESIDE_SUMMARY = re.compile(
    r"of|all|values?|grand|standard|overall|load|torque|moment|знач\w*|общ\w+|станд\w*|арифм\w*"
)
_NAMES_A_BEARING = {"serial", "sn", "bearing", "specimen", "подшипник", "образец"}
_SUMMARY_ROWS = 6  # at the end of a log, where a mean of the times may stand too
_ROWS_OF_SETTINGS = 20  # of bare numbers in a preamble, such as a sensor's calibration
ONE_EACH = "give each bearing a file of its own, or add a serial column"


def sift(
    grid: CellGrid, header: ColumnHeads, headings: Collection[int]
) -> tuple[dict[int, Row], list[str]]:
    """The rows of data by their number, and notes on numbers that were left out.

    `headings` are the indices of the rows that head later blocks.
    """
    stop = _footer_start(grid, header)
    first = min(header.numeric)
    kept: dict[int, Row] = {}
    labels: dict[int, tuple[int, bool]] = {}
    comments = []
    start = header.first_row
    while start and is_failed_row(grid.rows[start - 1], header):
        start -= 1
    for index in range(start, stop):
        row, line = grid.rows[index], grid.lines[index]
        if index in headings:
            continue
        if first == 0 and is_number(cell_at(row, 0)):
            kept[line] = row
        elif _is_comment(row, header):
            comments += [line] * any(map(is_number, row[1:]))
            if _NAMES_A_BEARING & set(words(" ".join(row))[:1]) and not _has_serials(header):
                raise InputError(
                    f"{grid.place(line)}: this comment seems to begin another bearing. If so, "
                    f"{ONE_EACH}; if not, remove it."
                )
        elif not is_filler(row):
            kept[line] = row
            is_logged = _is_logged(row, header) and index < stop - _SUMMARY_ROWS
            if not is_logged and (label := _summary_label(row, header)):
                labels[line] = label
            elif not is_data(row) and not is_failed_row(row, header):
                raise InputError(
                    f"{grid.place(line)}: text in the middle of the table "
                    f"({' '.join(row).strip()[:60]!r}). Remove it or, if another table begins "
                    f"here, {ONE_EACH}."
                )
    _refuse_lost_readings(grid, kept, stop)
    summaries = _summaries(kept, labels)
    for line in summaries:
        del kept[line]
    numbering = [line for line in list(kept)[:-1][:1] if _numbers_the_columns(kept[line], header)]
    for line in numbering:
        del kept[line]
    if not (kept or grid.spans):
        raise InputError(f"{grid.source}: each row of numbers is marked as a comment.")
    left_out = {
        "standing above the header": [
            grid.lines[index]
            for index in range(header.first_row)
            if all(is_number(cell_at(grid.rows[index], each)) for each in header.numeric)
        ],
        "a comment": comments,
        "a summary": summaries,
        "the columns' numbers": numbering,
    }
    notes = [
        f"Left out as {why}: {grid.row_word} {listed(list(map(str, lines)))}."
        for why, lines in left_out.items()
        if lines
    ]
    if header.unused:
        notes.append(f"Left out of the header: {'; '.join(header.unused)[:200]!r}.")
    remarks = [" ".join(filter(None, row)) for row in grid.rows[stop:] if not is_filler(row)]
    if remarks:  # one may say that the bearing seized
        notes.append(f"Left out under the table: {'; '.join(remarks)[:200]!r}.")
    return kept, notes


def _refuse_lost_readings(grid: CellGrid, kept: Collection[int], footer: int) -> None:
    """Readings under another header or separator must not pass for a preamble or a footer."""
    lost = [
        index
        for index, line in enumerate(grid.lines)
        if line not in kept and _looks_like_readings(grid.rows[index])
    ]
    if len(lost) <= _ROWS_OF_SETTINGS:
        lost = [
            index
            for index in lost
            if index >= footer or (index and _is_header(grid.rows[index - 1]))
        ]
    if lost:
        raise InputError(
            f"{grid.place(grid.lines[lost[0]])}: these look like readings, but they do not stand "
            "under the table's header with its separator. Make one table of them, or remove them."
        )


def _is_header(row: Row) -> bool:
    labels = re.split(r"[,;|\t]", "\t".join(row)[:1000])
    roles = {role_of(name, unit) for name, unit in map(split_header, labels) if unit}
    return roles >= {"load", "moment"}


def _looks_like_readings(row: Row) -> bool:
    pieces = re.findall(r"[^\s,;|]+", " ".join(row)[:1000])
    with_digits = [bool(re.search(r"\d", piece)) for piece in pieces]
    if is_comment(row) or sum(map(is_number, pieces)) < 2:
        return False
    return with_digits[0] and 3 * sum(with_digits) > 2 * len(pieces)


def _summaries(rows: dict[int, Row], labels: dict[int, tuple[int, bool]]) -> list[int]:
    """Which of the rows with a word such as Mean or Max are summaries of the others."""
    sure = {column for column, is_sure in labels.values() if is_sure}
    if len(labels) == 1:
        ((line, (column, _)),) = labels.items()
        others = {cell for at, row in rows.items() if at != line for cell in row}
        is_new = not set(filter(is_number, rows[line])) <= others
        if is_new and _MAYBE_SUMMARY.fullmatch(rows[line][column].casefold()):
            return []  # a lone "max" with a value of its own is a reading
    found = [line for line, (column, _) in labels.items() if column in sure]
    return [] if len(found) == len(rows) else found  # a gauge's mode may be "Average" on each row


def _numbers_the_columns(row: Row, header: ColumnHeads) -> bool:
    """Russian forms put 1, 2, 3 under the names. Two such numbers could well be readings."""
    cells = [cell for cell in row if cell]
    is_form = re.search("[а-я]", " ".join(header.labels).casefold()) and len(cells) > 2
    return bool(is_form) and cells == [str(number + 1) for number in range(len(cells))]


def _has_serials(header: ColumnHeads) -> bool:
    return "serial" in header.roles.values()


def _is_comment(row: Row, header: ColumnHeads) -> bool:
    is_serial = header.roles.get(0) == "serial" and is_hashed_data(row)
    return is_comment(row) and not (is_serial or _is_logged(row, header))


def _is_logged(row: Row, header: ColumnHeads) -> bool:
    """Whether it has its time and its readings. A status before them then changes nothing."""
    times = [index for index, role in header.roles.items() if role == "time"]
    is_timed = any(cell_at(row, index)[:1].isdigit() for index in times)
    return is_timed and all(is_number(cell_at(row, index)) for index in header.judged)


def _footer_start(grid: CellGrid, header: ColumnHeads) -> int:
    """The first row of the signatures and remarks under the table."""
    stop = index = len(grid.rows)
    floor = max(grid.spans, default=0)
    while index > header.first_row + 1 and grid.lines[index - 1] > floor:
        index -= 1
        row = grid.rows[index]
        if is_filler(row):
            stop = index
        elif _is_comment(row, header) or not (is_data(row) or is_failed_row(row, header)):
            # Words right under the data may be a failed reading, if they fill its columns.
            if stop == index + 1 and (is_comment(row) or not header.is_covered_by(row)):
                stop = index
        elif not _is_remark(row, header):
            break
    return stop


def _is_remark(row: Row, header: ColumnHeads) -> bool:
    """Such as `Humidity, 40`. It is left out only if an empty row parts it from the table."""
    first = cell_at(row, min(header.numeric))
    wordy = re.search(r"[^\W\d]{3}", first) and not re.search(r"\d", first)
    return bool(wordy) and not is_missing(first) and not is_failed_row(row, header)


def is_failed_row(row: Row, header: ColumnHeads) -> bool:
    """Such as `SN5, seized`. It is kept, so that using it is an error and not an omission."""
    serials = [cell_at(row, index) for index, role in header.roles.items() if role == "serial"]
    named = any(re.fullmatch(r"(?:\S{1,3} )?[^\s\d]*\d\S*", serial) for serial in serials)
    return named and row != header.labels and not _is_comment(row, header)


def _summary_label(row: Row, header: ColumnHeads) -> tuple[int, bool] | None:
    """The column of a word such as Mean before the row's numbers, and whether it is sure."""
    for index, cell in enumerate(row):
        if is_number(cell):
            if header.roles.get(index) in ("serial", "lot"):
                continue
            return None
        if re.search(r"\s(?:Average|Total|Среднее|Итог)$", cell):  # Excel's subtotals
            return index, True
        said = [word for word in words(cell) if not _BESIDE_SUMMARY.fullmatch(word)]
        if said and all(_SUMMARY.fullmatch(it) or _MAYBE_SUMMARY.fullmatch(it) for it in said):
            out_of_place = index in header.numeric or not cell_at(header.labels, index)
            return index, out_of_place or any(map(_SUMMARY.fullmatch, said))
    return None
