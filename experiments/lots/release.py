"""Releasing a lot and issuing its certificate. Each holds only for the evidence that it saw."""

import hashlib
import json
import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, TypeVar

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.rulings import stated
from experiments.lots.verdict import Lot, LotCertificate, Release
from experiments.records.chain import ChainHead, append_record
from experiments.records.index import Index
from experiments.records.kinds import CertificateRecord, ReleaseRecord
from experiments.records.names import name_key
from experiments.results import jsonable

S = TypeVar("S", ReleaseRecord, CertificateRecord)


def with_statements(lot: Lot, indexes: Sequence[Index]) -> Lot:
    """The lot with its latest release and certificate, if they still hold."""
    if release := _latest(lot, indexes, ReleaseRecord):
        if release.evidence == _evidence(lot):
            lot = replace(lot, release=Release(release.operator, release.utc, release.note))
        else:
            day = f"{release.utc:%Y-%m-%d}"
            lot = lot.with_findings(found.RELEASE_LAPSED(operator=release.operator, day=day))
    if issue := _latest(lot, indexes, CertificateRecord):
        lot = replace(lot, last_certificate=issue.number)
        if issue.evidence == _evidence(lot):
            return replace(lot, certificate=_certificate(issue))
        return lot.with_findings(found.CERTIFICATE_LAPSED(number=issue.number))
    return lot


def release_lot(lot: Lot, operator: str | None, note: str | None = None) -> Lot:
    """Record who lets a lot go. Only one that passes can be released."""
    operator = stated(operator, "operator", "Say who releases the lot")
    if lot.verdict != "pass":
        raise InputError(
            f"Only a lot that passes is released, and this is {lot.verdict}. {lot.reason}"
        )
    if lot.release:
        raise InputError(
            f"{lot.release.operator} released this lot on {lot.release.utc:%Y-%m-%d}, and nothing "
            "has changed since."
        )
    record = ReleaseRecord(**_statement(lot), operator=operator, note=note)
    lot = _recorded(lot, record, found.RELEASE_LAPSED.code)
    lapsed = [found.CERTIFICATE_LAPSED(number=lot.certificate.number)] if lot.certificate else []
    release = Release(operator, record.utc, note)
    return replace(lot, release=release, certificate=None).with_findings(*lapsed)


def certify_lot(lot: Lot, operator: str | None, reason: str | None) -> Lot:
    """Issue a certificate in someone's name. One that replaces another needs a reason."""
    operator = stated(operator, "operator", "Say who issues the certificate")
    if lot.last_certificate:
        reason = stated(reason, "reason", f"Say why certificate {lot.last_certificate} is replaced")
    return issue_certificate(lot, operator, reason)


def issue_certificate(lot: Lot, operator: str | None, reason: str | None = None) -> Lot:
    """Record a new certificate, which replaces any earlier one of the lot."""
    # Random, so that rigs which share no folder cannot give out one number twice.
    number = f"{datetime.now(UTC):%Y%m%d}-{secrets.token_hex(5).upper()}"
    record = CertificateRecord(
        **_statement(lot),
        number=number,
        operator=operator,
        replaces=lot.last_certificate,
        reason=reason,
    )
    lot = _recorded(lot, record, found.CERTIFICATE_LAPSED.code)
    return replace(lot, certificate=_certificate(record), last_certificate=number)


def _recorded(lot: Lot, record: S, settled: str) -> Lot:
    """It is kept beside the lot's first run, where whoever judges the lot will read it."""
    if not lot.bearings:
        raise InputError("The lot has no bearing yet, so there is nothing to state.")
    runs = (run for bearing in lot.bearings for run in bearing.history)
    folder = min(runs, key=lambda run: not run.given).file.parent
    head = ChainHead(folder / RECORDS_NAME, append_record(folder, record))
    here = (folder / RECORDS_NAME).resolve()
    others: list[ChainHead] = [chain for chain in lot.records if chain.file.resolve() != here]
    kept: list[Finding] = [finding for finding in lot.findings if finding.code != settled]
    return replace(lot, records=(head, *others), findings=()).with_findings(*kept)


def _latest(lot: Lot, indexes: Sequence[Index], kind: type[S]) -> S | None:
    """A lot with no name is known by its runs."""
    digests = {run.digest for bearing in lot.bearings for run in bearing.history}
    records = (record for index in indexes for record in index.records_of_lot(kind, lot.lot))
    own = [record for record in records if lot.lot or not digests.isdisjoint(record.runs)]
    replaced = {getattr(record, "replaces", None) for record in own}
    own = [record for record in own if getattr(record, "number", "") not in replaced]
    return max(reversed(own), key=lambda record: record.utc, default=None)


def _statement(lot: Lot) -> dict[str, Any]:
    runs = tuple(bearing.digest for bearing in lot.bearings)
    return {"lot": lot.lot, "verdict": lot.verdict, "evidence": _evidence(lot), "runs": runs}


def _evidence(lot: Lot) -> str:
    """Of what was measured, how it was judged and who released it; not of where the files lie."""
    plan = lot.plan and (lot.plan.lot_size, lot.plan.sample_size, lot.plan.accept)
    runs = [
        (
            *(name_key(bearing.serial), bearing.verdict, run.digest, run.verdict, run.role),
            *(run.retest_reason, run.contact_angle_deg and round(run.contact_angle_deg, 3)),
            run.provenance and (run.provenance.specification_digest, run.provenance.tare_digest),
            run.provenance and [sensor.certificate for sensor in run.provenance.sensors],
            (it := run.comparison) and (it.limit_pct, it.model, it.bearing.acceptance.rule),
        )
        for bearing in lot.bearings
        for run in bearing.history
    ]
    whole = jsonable((name_key(lot.lot), lot.verdict, plan, runs, lot.release and lot.release.utc))
    return hashlib.sha256(json.dumps(whole).encode()).hexdigest()


def _certificate(record: CertificateRecord) -> LotCertificate:
    return LotCertificate(
        record.number, record.utc, record.operator, record.replaces, record.reason
    )
