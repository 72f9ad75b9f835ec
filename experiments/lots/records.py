"""The old place of the records, until its callers import from `experiments.records`."""

from experiments.records.chain import (
    RECORDS_NAME,
    Records,
    append_record,
    read_records,
    record_verdict,
)
from experiments.records.kinds import LotRecord, RetestRecord, VerdictRecord, WithdrawalRecord

__all__ = [
    "RECORDS_NAME",
    "LotRecord",
    "Records",
    "RetestRecord",
    "VerdictRecord",
    "WithdrawalRecord",
    "append_record",
    "read_records",
    "record_verdict",
]
