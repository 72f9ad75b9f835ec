"""What a folder's records hold."""

from experiments.records.chain import each_line


def recorded(folder, kind="verdict"):
    return [line.record for line in each_line(folder) if line.record and line.record.kind == kind]


def record_faults(folder):
    return tuple(line.message(folder / "records.jsonl") for line in each_line(folder) if line.fault)
