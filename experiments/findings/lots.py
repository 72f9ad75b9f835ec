"""What is found of a lot: its files, its bearings and its sample."""

from calibration.errors import Remedy
from experiments.findings.finding import Kind

# Files and records
DAMAGED_RUN = Kind("damaged-run", "invalid", "{cause}")
UNTRUSTED_RECORDS = Kind("untrusted-records", "invalid", "{cause}")
UNLISTED_FOLDER = Kind("unlisted-folder", "invalid", "{cause}")
UNSEALED_RUN = Kind(
    "unsealed-run",
    "invalid",
    "{file} is an interrupted run, which may hold a fail. Use `frictionrig recover {folder}`.",
)
FILE_NOT_JUDGED = Kind(
    "file-not-judged",
    "inconclusive",
    "{file} may hold a measurement: have it judged, or move it out of the folder. {cause}",
)
TABLES_BESIDE_RUNS = Kind(
    "tables-beside-runs",
    "inconclusive",
    "{folder} holds run files, and also tables of load and moment ({files}). Import those tables, "
    "move them, or name the files to use.",
)
FOLDER_NOT_ENTERED = Kind(
    "folder-not-entered",
    "inconclusive",
    "{folder} is hidden or a link, and may hold measurements. Name it among the data, or move it.",
)
NO_SERIAL_AND_NO_PASS = Kind(
    "failed-run-without-serial",
    "inconclusive",
    "{file} has no serial number and is {verdict}, so any bearing may be that one. Record its "
    "serial number by a correction.",
)
FAILED_IN_LOOK_ALIKE_LOT = Kind(
    "failed-in-look-alike-lot",
    "inconclusive",
    "{serials} failed in lot {lot}, which may be this lot mistyped. Test each again in this lot. "
    "If that is another lot, keep the two in separate folders.",
)
FAILED_WITH_NO_LOT = Kind(
    "failed-run-without-lot",
    "inconclusive",
    "{serial} ({file}) failed amid this lot's runs, and has no lot's name, so it may be of this "
    "lot. Record its lot by a correction.",
)
NO_SERIAL = Kind("run-without-serial", "note", "{file} has no serial number and is left out.")
LEFT_OUT = Kind("left-out", "note", "Left out, {why}: {names}.")
NOT_DATA = Kind("no-data", "note", "These files are {what}, and need no verdict: {names}.")
MANY_NOT_DATA = Kind(
    "no-data", "note", "{count} files, such as {first}, are {what}, and need no verdict."
)
SAME_RUN_TWICE = Kind(
    "same-run-twice", "note", "{file} holds the same data as {first} and counts once."
)
NO_LOT_NAME = Kind("no-lot-name", "note", "Counted, though recorded with no lot's name: {serials}.")
OTHER_FAILS = Kind(
    "fails-not-among-the-data",
    "note",
    "The records hold fails of bearings that are not among the data: {serials}.",
)

# Why a run that passed does not count
USED_IN_FIT = Kind(
    "run-used-in-fit",
    "inconclusive",
    "the theory was fitted to its run, which so cannot count: test it again",
)
RUN_MISSING = Kind(
    "run-missing", "inconclusive", "the records hold a pass, but {file} is not among the data"
)
CONDITIONS_NOT_MET = Kind(
    "lot-conditions-not-met", "inconclusive", "it was not tested at {conditions}, {asked_by}"
)
COPIED_READINGS = Kind(
    "copied-readings",
    "inconclusive",
    "its readings are those of {others}, too exactly for chance: test it again",
)
LOOK_ALIKE = Kind(
    "serials-look-alike",
    "inconclusive",
    "its serial number looks like {others}, which may be the same bearing: correct one of them",
)
FAILED_IN_ANOTHER_LOT = Kind(
    "failed-in-another-lot",
    "inconclusive",
    "a bearing numbered {serial} failed in lot {lots}.",
    Remedy("Record why it counts in this one", "retest", "SERIAL=REASON"),
)
CORRECTED_ONTO_FAIL = Kind(
    "corrected-onto-a-fail",
    "inconclusive",
    "{file} has this serial number or lot only by a correction, so it clears no fail: test again",
)

# Bearings
NAMESAKE_FAILED = Kind(
    "namesake-failed", "note", "A bearing numbered {serial} failed in lot {lot}. {why}"
)
VERDICT_DIFFERS = Kind(
    "verdict-differs",
    "note",
    "{serial} ({file}) was recorded as {issued}, and is {verdict} as judged now.",
)
WITHDRAWN = Kind("withdrawn", "note", "{serial} was withdrawn{by}, with no valid run: {reason}")
NOMINAL_ANGLE = Kind(
    "nominal-angle", "note", "{serial} has no measured clearances, so its nominal angle is used."
)
EQUAL_READINGS = Kind(
    "equal-readings", "note", "{serials} have the very same readings. Is one a copy?"
)
FEWER_POINTS = Kind(
    "fewer-points", "note", "Passed with fewer points than the usual {usual}: {serials}."
)
OTHER_BEARING_FILE = Kind(
    "other-bearing-file",
    "note",
    "The bearing file that judges this lot differs from what was recorded with the runs ({names}).",
)
OTHER_SETTINGS = Kind(
    "other-settings", "note", "Judged with {settings}, whatever the specification says."
)

# The sample
REJECTED = Kind("lot-rejected", "fail", "{failed} of {tested} failed, and {allowed}: {serials}.")
SAMPLE_SHORT = Kind("sample-short", "inconclusive", "Test {count}{more} {bearings}.")
UNDECIDED = Kind("bearings-undecided", "inconclusive", "Test again: {serials}.")
SAMPLE_EXCEEDED = Kind(
    "sample-exceeded", "note", "The plan asks for {asked} bearings. All {tested} tested count."
)
OTHER_PLAN = Kind(
    "other-plan",
    "note",
    "The lot was opened with another plan: test {sample_size} of {lot_size}, and accept with at "
    "most {accept} bad.",
)

# Release and certificate
RELEASE_LAPSED = Kind(
    "release-lapsed",
    "note",
    "The release by {operator} on {day} was on other evidence or settings, and does not hold.",
)
CERTIFICATE_LAPSED = Kind(
    "certificate-lapsed",
    "note",
    "Certificate {number} was issued on other evidence or settings, or before the release.",
)
NOT_ISSUED = Kind("certificate-not-issued", "note", "No new certificate was issued: {cause}")
