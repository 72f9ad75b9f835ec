// Past lots and runs.

import { $, button, call, chip, link, lotLinks, make, percent, runPath, write } from "./page.js";

const ROWS = 200;
const LOTS_JUDGED_UNASKED = 4; // judging reads every run file of a lot
let searches = 0;

// In this computer's own time zone, as the operator's clock shows it.
function when(utc) {
  if (utc === null) return "–";
  const time = new Date(utc);
  const local = new Date(time - time.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace("T", " ");
}

const row = (...cells) =>
  make("tr", {}, ...cells.map((cell) => (cell?.tagName === "TD" ? cell : make("td", {}, cell))));
const links = (...items) => make("span", { className: "links" }, ...items);

export async function showHistory(continueLot, isIdle) {
  const turn = ++searches;
  const query = new URLSearchParams({ search: $("search").value, limit: ROWS });
  const [lots, runs] = await Promise.all([call(`/api/lots?${query}`), call(`/api/runs?${query}`)]);
  if (turn !== searches) return;
  list("lots", lots, (lot, index) =>
    row(
      lot.lot + (lot.simulated ? " (simulated)" : ""),
      verdictCell(lot, isIdle && index < LOTS_JUDGED_UNASKED),
      when(lot.latest_utc),
      Object.entries(lot.runs).map(([verdict, count]) => `${count} ${verdict}`).join(", "),
      links(...lotLinks(lot.id)),
      lot.bearing_file && button("Continue", () => continueLot(lot.id)),
    ),
  );
  list("runs", runs, (run) =>
    row(
      (run.serial ?? run.id) + (run.simulated ? " (simulated)" : ""),
      run.lot,
      when(run.started_utc),
      run.verdict ? chip(run.verdict) : run.status ? "not judged" : "damaged",
      make("td", { className: "number" }, percent(run.max_deviation_pct)),
      links(
        run.verdict && link(`${runPath(run.id)}/report.html`, "Report"),
        link(`${runPath(run.id)}/file`, "Run file"),
      ),
    ),
  );
}

function verdictCell(lot, atOnce) {
  const cell = make("td", {}, button("Judge", judge));
  async function judge() {
    cell.replaceChildren("…");
    const verdict = (judged) => Object.assign(chip(judged.verdict), { title: judged.reason });
    cell.replaceChildren(await call(`/api/lots/${lot.id}`).then(verdict, (error) => error.message));
  }
  if (atOnce) judge();
  return cell;
}

function list(id, entries, build) {
  $(id).replaceChildren(...entries.map(build));
  const more = entries.length === ROWS ? `These are the latest ${ROWS}. Search for others.` : "";
  write(`${id}-rest`, entries.length ? more : "None found.");
}
