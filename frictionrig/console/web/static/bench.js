// The test view's left side: the verdict, the readings and the points.

import { $, button, fill, link, make, percent, runPath, sentence, write } from "./page.js";
import { drawBand, drawStrip } from "./plots.js";
import { answer, closeQuestion, isMidScan, resume } from "./scanning.js";

export const isTesting = (run) => run?.state === "running" || run?.state === "prompting";

export function showBench({ state, lot, strips, online, held }) {
  const run = held ? null : state.run;
  const busy = isTesting(state.run) || held?.word === "STARTING";
  // The field stays shut to the end of a scan, or it would take half a serial number.
  showField(online && state.lot_id !== null && !busy && !isMidScan(), state);
  if (!online) showPanel(OFFLINE, null);
  else showPanel(held ? { tone: "long", ...held } : panelOf(run, state), run);
  if ($("test-view").hidden) return;
  const bands = lot?.setup?.bands ?? [];
  const moment = Math.max(0, ...bands.flatMap((band) => band.high_nmm)) || 1;
  const load = Math.max(0, ...(lot?.setup?.loads_n ?? [])) || 1;
  showStrip("moment", "N·mm", strips, [-moment, moment], false);
  showStrip("load", "N", strips, [0, load], true);
  const points = run?.points ?? [];
  drawBand($("band-plot"), bands, points);
  write("band-key", lot?.setup ? `N·mm, band ±${lot.setup.limit_pct} %` : "");
  fill("points", [points.map(brief), lot?.setup?.loads_n ?? []], pointTiles);
}

const OFFLINE = {
  tone: "long",
  word: "NO CONTACT",
  detail: "The service does not answer. If the rig is moving, use its emergency stop.",
};

function panelOf(run, state) {
  if (state.lot_id === null) return { tone: "ready", word: "NO LOT", detail: "Open a lot first." };
  if (run === null) {
    const detail = "Mount a bearing. Scan its serial number, or type it and press Enter.";
    return { tone: "ready", word: "READY", detail };
  }
  const { progress, result } = run;
  const step = progress?.step == null ? "" : `Step ${progress.step + 1} of ${progress.steps}. `;
  switch (run.state) {
    case "prompting":
      return { tone: "prompt", word: run.prompt.text, detail: `${step}Then press Enter.` };
    case "running":
      return { tone: "testing", word: "TESTING", detail: step + (progress?.message ?? "Starting") };
    case "error":
      return { tone: "long", word: "NO VERDICT", detail: run.error };
  }
  const causes = result.hints.map((hint) => hint.text);
  const ended = { aborted: "Stopped: ", recovered: "Interrupted: ", fault: "Rig fault: " };
  return {
    tone: run.verdict,
    word: run.verdict?.toUpperCase() ?? "",
    detail: sentence((ended[run.status] ?? "") + run.summary),
    remarks: (run.verdict === "fail" && causes.length ? causes : result.reasons.slice(0, 3))
      .map((text) => sentence(text).replace(/\.?$/, "."))
      .join(" "),
  };
}

function showPanel({ tone, word, detail, remarks, serial }, run) {
  $("panel").className = tone ?? "";
  write("word", word);
  write("detail", detail);
  write("remarks", remarks);
  write("subject", serial ?? run?.serial);
  $("subject").classList.toggle("lengthy", $("subject").textContent.length > 15);
  $("progress").hidden = !isTesting(run);
  $("progress").value = run?.progress?.fraction ?? 0;
  fill("actions", [run?.id, run?.state, run?.prompt?.number], () => actions(run));
}

function actions(run) {
  // The second half of a double click would confirm the next prompt unread.
  if (run?.prompt) return [button("Done", (click) => click.detail < 2 && answer(run), "primary")];
  if (run?.state !== "done") return [];
  const report = link(`${runPath(run.id)}/report.html`, "Run report");
  return run.resumable ? [button("Resume", () => resume(run)), report] : [report];
}

function showField(ready, state) {
  const field = $("serial");
  field.placeholder = ready ? (state.hint ?? "Scan or type, then Enter") : "";
  if (field.disabled === !ready) return;
  field.disabled = $("start").disabled = !ready;
  if (ready) {
    if (!(document.activeElement instanceof HTMLInputElement) && !$("scan").hidden) field.focus();
  } else {
    closeQuestion();
    // So that Enter confirms a prompt, and presses no button that was clicked before.
    if (document.activeElement !== $("operator") && !$("test-view").hidden) {
      document.activeElement.blur();
    }
  }
}

function showStrip(channel, unit, strips, least, labelled) {
  const strip = strips.find((each) => each.channel === channel);
  const decimals = Math.min(4, Math.max(0, 3 - Math.floor(Math.log10(least[1]))));
  const digits = strip?.value?.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
  write(`${channel}-value`, strip?.overload ? "OVERLOAD" : `${digits ?? "–"} ${unit}`);
  drawStrip($(`${channel}-plot`), strip, least, labelled);
}

const brief = ({ load_n, deviation_pct, verdict }) => ({ load_n, deviation_pct, verdict });

// A tile for each point, and an empty one for each load that is still to come.
function pointTiles([points, planned]) {
  const distance = (load, point) => Math.abs(load - point.load_n);
  const nearest = (point) =>
    planned.reduce((a, b) => (distance(b, point) < distance(a, point) ? b : a), planned[0]);
  const done = points.map((point) => ({ ...point, load_n: nearest(point) ?? point.load_n }));
  const waiting = planned
    .filter((load) => !done.some((point) => point.load_n === load))
    .map((load_n) => ({ load_n, deviation_pct: null, verdict: null }));
  return [...done, ...waiting]
    .sort((a, b) => a.load_n - b.load_n)
    .map(({ load_n, deviation_pct, verdict }) =>
      make(
        "li",
        { className: verdict ?? "" },
        `${load_n} N${verdict ? `, ${verdict}` : ""}`,
        make("b", {}, (deviation_pct > 0 ? "+" : "") + percent(deviation_pct)),
      ),
    );
}
