"""A lot's report as a PDF certificate to sign."""

import io
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from matplotlib.figure import Figure
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Image, KeepTogether, Paragraph, SimpleDocTemplate, Table

from daq.version import __version__
from experiments.findings.lots import NOT_DATA
from experiments.lots.verdict import Lot
from frictionrig.reports.figures import INK, VERDICT_COLOURS
from frictionrig.reports.lot import content
from frictionrig.reports.lot.grids import Grid, grids
from frictionrig.reports.lot.plots import lot_figures
from frictionrig.reports.lot.tracing import when

MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN - 12  # a frame keeps 6 points on each side
PAGE_COUNT_X = A4[0] - MARGIN - 16
MAX_CELL_LENGTH = 1000  # a table's row must fit on one page
RULE = HexColor("#c9cfd6")

BODY = ParagraphStyle(
    "body", fontName="DejaVuSans", fontSize=8.5, leading=11.5, textColor=HexColor(INK)
)
QUIET = ParagraphStyle("quiet", BODY, textColor=HexColor("#55606c"))
BOLD = ParagraphStyle("bold", BODY, fontName="DejaVuSans-Bold")
TITLE = ParagraphStyle("title", BOLD, fontSize=15, leading=19, spaceAfter=8)
HEADING = ParagraphStyle(
    "heading", BOLD, fontSize=11, spaceBefore=12, spaceAfter=6, keepWithNext=True
)
CELL = ParagraphStyle("cell", BODY, fontSize=7.5, leading=9.5)
CAPTION = ParagraphStyle("caption", CELL, textColor=QUIET.textColor, spaceBefore=3)
_CELLS = {
    "text": CELL,
    "verdict": CELL,
    "number": ParagraphStyle("number", CELL, alignment=TA_RIGHT),
    "digest": ParagraphStyle("digest", CELL, fontName="DejaVuSansMono", fontSize=7),
}


def lot_certificate(lot: Lot) -> bytes:
    _register_fonts()
    heading = f"{content.title(lot)}: friction moment certificate"
    story: list[Flowable] = [_text(heading, TITLE)]
    if lot.simulated:
        story.append(_text("SIMULATED DATA. It says nothing about a real bearing.", BOLD))
    story += [_verdict_box(lot), *(_text(it, BOLD) for it in content.faults(lot)), _facts(lot)]
    # Which other files lay in the folder tells a customer nothing.
    tidying = {it.message for it in lot.findings if it.code == NOT_DATA.code}
    if notes := [note for note in content.notes(lot) if note not in tidying]:
        story += [_text("Notes", HEADING), *(_text(f"• {note}") for note in notes)]
    story.append(_signatures())
    for grid in grids(lot):
        story += [_text(grid.title, HEADING), _table(grid), _text(grid.caption, CAPTION)]
    for caption, figure in lot_figures(lot):
        story.append(KeepTogether([_picture(figure), _text(caption, CAPTION)]))

    made = f"{when(datetime.now(UTC))} UTC, frictionrig {__version__}"
    number = f"No. {lot.certificate.number}" if lot.certificate else "NOT ISSUED"
    # Each sheet names its number, lot and verdict, so that none can pass for another's.
    words = ["SIMULATED"] * lot.simulated + [
        number,
        content.title(lot)[:24],
        lot.verdict.upper(),
        made,
    ]

    def footer(canvas: Canvas, _document: Any) -> None:
        canvas.setFont("DejaVuSans", 6.5)
        canvas.drawString(MARGIN + 6, 10 * mm, content.printable(" · ".join(words)))
        canvas.setFont("DejaVuSans", 7)
        canvas.drawRightString(PAGE_COUNT_X, 10 * mm, f"Page {canvas.getPageNumber()} of ")
        canvas.doForm("pages")

    pdf = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    settings: dict[str, Any] = {"title": content.printable(heading), "author": "", **margins}
    SimpleDocTemplate(pdf, pagesize=A4, **settings).build(story, footer, footer, _Counted)
    return pdf.getvalue()


class _Counted(Canvas):
    """Fills in the number of pages at the end, so that a missing sheet shows."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFont("DejaVuSans", 7)
        self.drawString(PAGE_COUNT_X, 10 * mm, str(pages))
        self.endForm()
        super().save()


@cache
def _register_fonts() -> None:
    """PDF's own fonts have no Cyrillic."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    for name in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))


def _text(text: str, style: ParagraphStyle = BODY) -> Paragraph:
    cut = text if len(text) <= MAX_CELL_LENGTH else text[:MAX_CELL_LENGTH] + "…"
    return Paragraph(escape(content.printable(cut)).replace("\n", "<br/>"), style)


def _verdict_box(lot: Lot) -> Table:
    colour = HexColor(VERDICT_COLOURS[lot.verdict])
    word = ParagraphStyle("word", BOLD, fontSize=20, leading=24, textColor=colour)
    word_width = pdfmetrics.stringWidth(lot.verdict.upper(), BOLD.fontName, 20) + 20
    return Table(
        [[_text(lot.verdict.upper(), word), _text(lot.reason)]],
        colWidths=[word_width, WIDTH - word_width],
        style=[
            ("BOX", (0, 0), (-1, -1), 2, colour),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("TOPPADDING", (0, 0), (-1, -1), 8),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
        ],
        spaceBefore=6,
        spaceAfter=8,
    )


def _facts(lot: Lot) -> Table:
    return Table(
        [[_text(name, QUIET), _text(value)] for name, value in content.facts(lot)],
        colWidths=[0.17 * WIDTH, 0.83 * WIDTH],
        style=[
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (0, -1), 0),
            ("RIGHTPADDING", (0, 0), (-1, -1), 0),
            ("TOPPADDING", (0, 0), (-1, -1), 0),
        ],
    )


def _signatures() -> Flowable:
    blanks = [_text(name, QUIET) for name in ("Name", "Signature", "Date")]
    rows = [[_text(role, BOLD), *blanks] for role in ("Tested by", "Approved by")]
    table = Table(
        rows,
        colWidths=[share * WIDTH for share in (0.19, 0.31, 0.31, 0.19)],
        rowHeights=12 * mm,
        style=[("GRID", (0, 0), (-1, -1), 0.5, RULE), ("VALIGN", (0, 0), (-1, -1), "TOP")],
        spaceBefore=10,
        spaceAfter=12,
    )
    return KeepTogether([table])


def _picture(figure: Figure) -> Image:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=170)
    picture.seek(0)
    return Image(picture, WIDTH, WIDTH * figure.get_figheight() / figure.get_figwidth())


def _table(grid: Grid) -> Table:
    def cell(text: str, kind: str) -> Paragraph:
        if kind == "verdict" and text in VERDICT_COLOURS:
            colour = HexColor(VERDICT_COLOURS[text])
            style = ParagraphStyle(kind, CELL, fontName=BOLD.fontName, textColor=colour)
            return _text(text, style)
        return _text(text, _CELLS[kind])

    header = [
        _text(name, _CELLS["number" if kind == "number" else "text"])
        for name, kind in zip(grid.header, grid.kinds, strict=True)
    ]
    return Table(
        [header, *([*map(cell, row, grid.kinds)] for row in grid.rows)],
        colWidths=[WIDTH * share / sum(grid.shares) for share in grid.shares],
        repeatRows=1,
        style=[
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
            ("BACKGROUND", (0, 0), (-1, 0), HexColor("#eef1f4")),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 4),
            ("RIGHTPADDING", (0, 0), (-1, -1), 4),
        ],
    )
