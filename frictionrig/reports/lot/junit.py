"""A lot as JUnit XML: one case for the lot's verdict, and one for each bearing."""

from collections.abc import Sequence
from xml.etree import ElementTree

from experiments.lots.verdict import Lot
from frictionrig.reports.lot import content
from frictionrig.reports.lot.tracing import Facts

# An undecided case is an error and not a skip, since a reader would show a skip as green.
_ELEMENTS = {"fail": "failure", "inconclusive": "error", "invalid": "error"}


def lot_junit(lot: Lot) -> bytes:
    name = content.title(lot) + " (SIMULATED)" * lot.simulated
    root = ElementTree.Element("testsuites", name=name)
    whole = [("lot verdict", lot.verdict, lot.reason, [*content.faults(lot), *content.notes(lot)])]
    _suite(root, name, whole, content.facts(lot))
    each = [
        (
            bearing.serial,
            bearing.verdict,
            "; ".join(content.reasons(bearing)),
            [f"{run.digest} {run.verdict}: {content.standing(run)}" for run in bearing.history],
        )
        for bearing in lot.bearings
    ]
    _suite(root, f"{name}, bearings", each, [])
    ElementTree.indent(root)
    text = content.printable(ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'.encode()


def _suite(
    root: ElementTree.Element,
    name: str,
    cases: Sequence[tuple[str, str, str, list[str]]],  # name, verdict, reason, remarks
    facts: Facts,
) -> None:
    suite = ElementTree.SubElement(root, "testsuite", name=name)
    if facts:
        properties = ElementTree.SubElement(suite, "properties")
        for key, value in facts:
            ElementTree.SubElement(properties, "property", name=key, value=value)
    for case_name, verdict, reason, remarks in cases:
        case = ElementTree.SubElement(suite, "testcase", name=case_name, classname=name)
        if verdict in _ELEMENTS:
            ElementTree.SubElement(case, _ELEMENTS[verdict], type=verdict, message=reason)
        ElementTree.SubElement(case, "system-out").text = "\n".join(remarks)
    for element in (suite, root):
        for total, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(total, str(len(element.findall(f".//{tag}"))))
