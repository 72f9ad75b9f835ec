// Which runs and lots rest on a sensor's certificate, and what a new one would change.

import { call } from "../lib/api.js";
import { chip, make, sentence, table, when } from "../lib/dom.js";
import { choice } from "../lib/forms.js";
import { card, put, quiet, scroll, showingIn, simulated } from "./analysis/parts.js";

const ABOUT =
  "When a sensor is found to be out, this lists what was tested with it. Nothing is stored.";
const LOTS = [
  ["Lot", (lot) => lot.lot],
  ["Runs", (lot) => lot.run_count],
  ["Released", (lot) => (lot.released ? "yes" : "no")],
  ["Certificates", (lot) => lot.certificates.join(", ")],
];
const RUNS = [
  ["Serial", (run) => run.serial ?? run.file],
  ["Lot", (run) => run.lot],
  ["Started", (run) => when(run.started_utc), "whole"],
  ["Verdict", (run) => (run.verdict ? chip(run.verdict) : "not judged")],
];
const LOST = [["No longer passing", (lot) => lot.no_longer_passing.join(", ") || "none"]];
const ANEW = [
  ["New verdict", (run) => (run.new_verdict ? chip(run.new_verdict) : "cannot be judged")],
  ["Why", (run) => sentence(run.why)],
];
const asking = make("div");
const place = make("div", { className: "stack" });
const [ask, show] = [showingIn(asking), showingIn(place)];

const named = (each) => `${each.quantity} sensor ${each.sensor_serial}, of ${each.date}`;

function chooser(known) {
  const used = known.filter((each) => each.run_count);
  if (!used.length) return make("p", {}, "No stored run has used a sensor's certificate.");
  const old = used.map((each) => [each.id, `${named(each)} (${each.id}), runs: ${each.run_count}`]);
  const files = known
    .filter(({ file }) => file)
    .map((it) => [it.file, `${named(it)} (${it.file})`]);
  const form = make(
    "form",
    { className: "buttons" },
    choice("Certificate in doubt", "certificate", old),
    choice("Judge again under", "new_certificate", [["", "no other"], ...files]),
    make("button", { className: "primary" }, "Find the runs"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    const query = new URLSearchParams(new FormData(form));
    show(() => call(`/api/analysis/recall?${query}`).then(result));
  };
  return form;
}

function result({ runs, lots, changed_count: changed, unreadable, simulated: isSimulated }) {
  const again = changed !== null;
  runs.sort((a, b) => Boolean(b.changed || b.why) - Boolean(a.changed || a.why));
  const counts = `Runs: ${runs.length}. Lots: ${lots.length}.`;
  const damaged = `These files cannot be read, and may have used it too: ${unreadable.join(", ")}.`;
  return [
    card(
      null,
      make("h1", {}, again ? `${counts} Verdicts that change: ${changed}.` : counts),
      simulated(isSimulated),
      unreadable.length > 0 && make("p", { className: "caution" }, damaged),
      scroll(table(again ? [...LOTS, ...LOST] : LOTS, lots)),
    ),
    card("Runs", scroll(table(again ? [...RUNS, ...ANEW] : RUNS, runs))),
  ];
}

export const page = {
  title: "Recall",
  section: "Analysis",
  order: 64,
  setUp(root) {
    root.classList.add("analysis");
    put(root, card(null, quiet(ABOUT), asking), place);
  },
  show: () => ask(async () => [chooser(await call("/api/analysis/certificates"))]),
};
