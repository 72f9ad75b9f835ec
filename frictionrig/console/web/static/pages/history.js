// Past lots and runs.

import { call, post, runPath } from "../lib/api.js";
import { act, app, isWorking, tell } from "../lib/app.js";
import { $, button, chip, link, links, make, percent, table, when } from "../lib/dom.js";
import { lotLinks, recordLink, takeLot } from "../lib/lots.js";

const ROWS = 200;
const LOTS_JUDGED_UNASKED = 4; // judging reads every run file of a lot
let searches = 0;
let revision = null;

const marked = (name, { simulated }) => name + (simulated ? " (simulated)" : "");
const carryOn = (lot) => act(post(`/api/lots/${lot.id}/continue`).then(takeLot));

const LOTS = [
  ["Lot", (lot) => recordLink(lot, marked(lot.lot, lot))],
  ["Verdict", verdictCell],
  ["Last used", (lot) => when(lot.latest_utc)],
  [
    "Runs",
    (lot) =>
      Object.entries(lot.runs)
        .map(([verdict, count]) => `${count} ${verdict}`)
        .join(", "),
  ],
  ["Reports", (lot) => links(...lotLinks(lot.id))],
  ["", (lot) => lot.bearing_file && button("Continue", () => carryOn(lot))],
];
const RUNS = [
  ["Serial", (run) => marked(run.serial ?? run.id, run)],
  ["Lot", (run) => run.lot],
  ["Started", (run) => when(run.started_utc)],
  ["Verdict", (run) => (run.verdict ? chip(run.verdict) : run.status ? "not judged" : "damaged")],
  ["Deviation", (run) => percent(run.max_deviation_pct), "number"],
  [
    "",
    (run) =>
      links(
        run.verdict && link(`${runPath(run.id)}/report.html`, "Report"),
        link(`${runPath(run.id)}/file`, "Run file"),
        make("a", { href: `#analyse/${encodeURIComponent(run.id)}` }, "Analyse"),
      ),
  ],
];

async function search() {
  const turn = ++searches;
  const query = new URLSearchParams({ search: $("search").value, limit: ROWS });
  try {
    const [lots, runs] = await Promise.all([
      call(`/api/lots?${query}`),
      call(`/api/runs?${query}`),
    ]);
    if (turn !== searches) return;
    list("lots", LOTS, lots);
    list("runs", RUNS, runs);
  } catch (error) {
    tell(error.message);
  }
}

function verdictCell(lot, index) {
  const cell = make("span", {}, button("Judge", judge));
  async function judge() {
    cell.replaceChildren("…");
    const verdict = (judged) => Object.assign(chip(judged.verdict), { title: judged.reason });
    cell.replaceChildren(await call(`/api/lots/${lot.id}`).then(verdict, (error) => error.message));
  }
  if (index < LOTS_JUDGED_UNASKED && !isWorking(app.state?.run)) judge();
  return cell;
}

function list(id, columns, entries) {
  const more = entries.length === ROWS ? `These are the latest ${ROWS}. Search for others.` : "";
  $(id).replaceChildren(
    table(columns, entries, "None found."),
    make("p", { className: "quiet" }, more),
  );
}

export const page = {
  title: "History",
  order: 30,
  setUp: () => $("search").addEventListener("input", search),
  show() {
    revision = null;
  },
  update() {
    if (revision !== app.state.revision) search();
    revision = app.state.revision;
  },
};
