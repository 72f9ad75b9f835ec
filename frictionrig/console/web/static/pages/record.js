// One lot's record: its runs, their corrections, its release and its certificate.

import { call, post, runPath } from "../lib/api.js";
import { app, isEngineer, operator, tell } from "../lib/app.js";
import {
  $,
  button,
  chip,
  findingList,
  link,
  links,
  make,
  percent,
  table,
  when,
  write,
} from "../lib/dom.js";
import { dialog, field } from "../lib/forms.js";
import { lotLinks } from "../lib/lots.js";

let id = null;
let revision = null;

// Each of these is a record, which names who made it. An empty field is left out.
function state(title, content, action, path) {
  const who = app.who.name
    ? []
    : [field("Your name", "operator", { required: true, value: operator() ?? "" })];
  return dialog(title, [...content, ...who], action, async (values) => {
    await post(path, Object.fromEntries(Object.entries(values).filter(([, text]) => text.trim())));
    await load();
  });
}

const release = (lot) =>
  state(
    `Release lot ${lot.lot}`,
    [field("Note, if any", "note")],
    "Release",
    `/api/lots/${id}/release`,
  );

function certify(lot) {
  const content = [
    !lot.release &&
      make(
        "p",
        { className: "caution" },
        "The lot is not released, and the certificate will say so.",
      ),
    lot.last_certificate && make("p", {}, `It replaces certificate ${lot.last_certificate}.`),
    lot.last_certificate && field("Reason", "reason", { required: true }),
  ];
  return state(
    `Issue the certificate of lot ${lot.lot}`,
    content.filter(Boolean),
    "Issue",
    `/api/lots/${id}/certificate`,
  );
}

function correct(lot, run) {
  const content = [
    make(
      "p",
      {},
      "The run's file stays as it is. The correction is recorded, and shown on the certificate.",
    ),
    field("Right serial number", "serial", { value: run.serial, required: true }),
    field("Right lot", "lot", { value: lot.lot, required: true }),
    field("Reason", "reason", { required: true }),
  ];
  return state(
    `Correct a run of ${run.serial}`,
    content,
    "Record it",
    `${runPath(lot.run_ids[run.digest])}/correct`,
  );
}

const runColumns = (lot) => [
  ["Serial", (run) => run.serial],
  ["Started", (run) => when(run.started_utc)],
  ["Operator", (run) => run.operator],
  ["Verdict", (run) => chip(run.verdict)],
  ["Deviation", (run) => percent(run.max_deviation_pct), "number"],
  [
    "In the lot",
    (run) =>
      (run.role === "stands" ? "counts" : run.role) +
      (run.retest_reason ? `: ${run.retest_reason}` : ""),
  ],
  [
    "",
    (run) =>
      lot.run_ids[run.digest] &&
      links(
        link(`${runPath(lot.run_ids[run.digest])}/report.html`, "Report"),
        isEngineer() && run.verdict !== "fail" && button("Correct", () => correct(lot, run)),
      ),
  ],
];
const CORRECTIONS = [
  ["When", (it) => when(it.utc)],
  ["Was", (it) => `${it.old_serial ?? "no serial number"}, lot ${it.old_lot ?? "none"}`],
  ["Is", (it) => `${it.serial}, lot ${it.lot}`],
  ["Who", (it) => it.operator],
  ["Why", (it) => it.reason],
];

function show(lot) {
  const { release: released, certificate } = lot;
  write("record-name", `Lot ${lot.lot}${lot.simulated ? " (simulated)" : ""}`);
  $("record-verdict").replaceChildren(chip(lot.verdict));
  write("record-reason", lot.reason);
  $("record-findings").replaceChildren(
    findingList(lot.findings.filter((it) => it.message !== lot.reason)),
  );
  write(
    "record-release",
    released ? `Released by ${released.operator}, ${when(released.utc)}.` : "Not released.",
  );
  write(
    "record-certificate",
    certificate
      ? `Certificate ${certificate.number}, issued ${when(certificate.utc)}.`
      : "No certificate has been issued for the lot as it stands.",
  );
  const mayRelease = lot.verdict === "pass" && !released;
  const next = (isNext) => (isNext ? "primary" : "");
  const actions = [
    mayRelease && button("Release the lot", () => release(lot), "primary"),
    lot.bearings.length &&
      button(
        certificate ? "Issue it again" : "Issue the certificate",
        () => certify(lot),
        next(released && !certificate),
      ),
  ];
  $("record-actions").replaceChildren(
    ...(isEngineer()
      ? actions.filter(Boolean)
      : ["An engineer releases the lot and issues its certificate."]),
    links(...lotLinks(lot.id)),
  );
  $("record-runs").replaceChildren(
    table(
      runColumns(lot),
      lot.bearings.flatMap((it) => it.history),
    ),
  );
  $("record-corrections").replaceChildren(table(CORRECTIONS, lot.corrections));
}

async function load() {
  revision = app.state.revision;
  const lot = await call(`/api/lots/${encodeURIComponent(id)}`);
  if (lot.id === id) show(lot);
  $("record-view").style.visibility = "";
}

export const page = {
  title: "Lot",
  section: "History",
  show(argument) {
    id = argument;
    $("record-view").style.visibility = "hidden"; // the last lot's buttons must not stand for this one
    return load();
  },
  update() {
    if (revision !== app.state.revision) load().catch((error) => tell(error.message));
  },
};
