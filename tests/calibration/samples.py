"""Certificates of sensors whose law is known."""

from datetime import date

import numpy as np

from calibration.issuing import certificate_text


def straight_certificate(gain=1.0, low=-150.0, high=150.0, **changes):
    """Of a sensor that reads exactly `gain` times the value."""
    reference = np.linspace(low, high, 9)
    fields = {
        "degree": 1,
        "quantity": "moment",
        "reading_unit": "N*mm",
        "sensor_serial": "T-1",
        "reference_name": "Weights",
        "reference_u_pct": 0.0,
        "date": date(2026, 1, 1),
        "due": date(2026, 12, 31),
    }
    return certificate_text(reference, gain * reference, **fields | changes)


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def write_rows(path, header, rows):
    return write(path, "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
