// The test view's left side: the verdict, the readings and the points.

import { runPath } from "../../lib/api.js";
import { app, isWorking } from "../../lib/app.js";
import {
  $,
  button,
  figure,
  fill,
  findingList,
  fixed,
  link,
  make,
  percent,
  sentence,
  write,
} from "../../lib/dom.js";
import { drawBand, drawStrip } from "../../lib/plots.js";
import { doneButton, guidance, isMidScan } from "../../lib/prompts.js";
import { closeQuestion, resume } from "./scanning.js";

const SAME_LOAD = 0.05; // a point further than this from a planned load does not stand for it

export function showBench({ lot, held }, lotId) {
  const { state, strips, online } = app;
  // Another screen's verdict must not be read as this one's.
  const isOurs = state.lot_id === lotId;
  const run =
    held || state.job?.page === "test" || !(isOurs || isWorking(state.run)) ? null : state.run;
  const busy = isWorking(state.run) || isWorking(state.job) || held?.word === "STARTING";
  // The field stays shut to the end of a scan, or it would take half a serial number.
  showField(online && lotId !== null && !busy && !isMidScan(), state);
  if (!online) showPanel(OFFLINE, null);
  else showPanel(held ? { tone: "long", ...held } : panelOf(run, state, lotId), run);
  const {
    bands: planned = [],
    limits = [],
    loads_n: loads = [],
    limit_pct: limit,
  } = lot?.setup ?? {};
  const points = (isOurs ? (run?.points ?? []) : []).map((point) => ({
    ...point,
    tone: toneOf(point, run),
  }));
  // A run's own bands end at its last point, which after a stop is not the last step.
  const isWhole = points.length && run.state === "done" && run.status === "complete";
  const bands = isWhole || (points.length && !planned.length) ? run.bands : planned;
  const moment =
    Math.max(0, ...[...limits, ...points].map((each) => each.max_nmm ?? each.min_nmm ?? 0)) || 1;
  showStrip("moment", "N·mm", strips, [-moment, moment], false);
  showStrip("load", "N", strips, [0, Math.max(0, ...loads) || 1], true);
  const waiting = limits.filter((step) => !points.some((point) => standsFor(point, step.load_n)));
  drawBand($("band-plot"), bands, points, waiting);
  write("band-key", bands.length ? `N·mm, band ±${limit} %` : "N·mm, limits as brackets");
  fill("points", [points.map(brief), loads], pointTiles);
}

const standsFor = (point, load) => Math.abs(load - point.load_n) <= SAME_LOAD * load;

// Green is kept for a bearing that has passed. Until then a good point is only "within".
const toneOf = ({ verdict }, run) =>
  verdict === "pass" && run.verdict !== "pass" ? "within" : verdict;

const OFFLINE = {
  tone: "long",
  word: "NO CONTACT",
  detail: "The service does not answer. If the rig is moving, use its emergency stop.",
};

function panelOf(run, state, lotId) {
  if (isWorking(state.job)) return { tone: "long", word: "RIG IN USE", detail: state.job.title };
  const check = state.job?.page === "test" && state.job;
  if (check?.error) return { tone: "long", word: "NO VERDICT", detail: check.error };
  if (check?.result) {
    const { verdict, serial, result } = check.result;
    const detail =
      verdict === "pass"
        ? "The check standard has passed. Take it out."
        : "The check standard has not passed.";
    const word = verdict === "pass" ? "CHECK OK" : "CHECK NOT OK";
    return {
      tone: `long ${verdict === "pass" ? "" : verdict}`,
      word,
      detail,
      serial,
      findings: result.findings,
    };
  }
  if (state.check_standard?.waiting && !run) {
    const { serial, waiting } = state.check_standard;
    const detail = `The check standard ${serial} ${waiting}. Fit it, and press Test it.`;
    return { tone: "long inconclusive", word: "CHECK DUE", detail };
  }
  if (lotId === null)
    return { tone: "ready", word: "NO LOT", detail: "Open a lot first, under New lot." };
  if (run === null) {
    const detail = "Mount a bearing. Scan its serial number, or type it and press Enter.";
    return { tone: "ready", word: "READY", detail };
  }
  const { progress, result } = run;
  const step = progress?.step == null ? "" : `Step ${progress.step + 1} of ${progress.steps}. `;
  switch (run.state) {
    case "prompting":
      return {
        tone: run.prompt.sensed?.state === "wrong" ? "prompt wrong" : "prompt",
        word: run.prompt.text,
        detail: step + guidance(run.prompt),
      };
    case "running":
      return { tone: "testing", word: "TESTING", detail: step + (progress?.message ?? "Starting") };
    case "error":
      return { tone: "long", word: "NO VERDICT", detail: run.error };
  }
  const causes = run.verdict === "fail" ? result.hints : [];
  const ended = { aborted: "Stopped: ", recovered: "Interrupted: ", fault: "Rig fault: " };
  return {
    tone: run.verdict,
    word: run.verdict?.toUpperCase() ?? "",
    detail: sentence((ended[run.status] ?? "") + run.summary),
    causes: causes.map((hint) => sentence(hint.text)).join(" "),
    findings: result.findings,
  };
}

function showPanel({ tone, word, detail, causes, findings = [], serial }, run) {
  $("panel").className = tone ?? "";
  write("word", word);
  write("detail", detail);
  fill("remarks", [causes, findings], () => [
    causes && make("p", {}, causes),
    findingList(findings),
  ]);
  write("subject", serial ?? run?.serial);
  $("subject").classList.toggle("lengthy", $("subject").textContent.length > 15);
  $("progress").hidden = !isWorking(run);
  $("progress").value = run?.progress?.fraction ?? 0;
  fill("actions", [run?.id, run?.state, run?.prompt?.number], () => actions(run));
}

function actions(run) {
  if (run?.prompt) return [doneButton(run)];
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
    if (document.activeElement !== $("operator")) document.activeElement.blur();
  }
}

function showStrip(channel, unit, strips, least, labelled) {
  const strip = strips.find((each) => each.channel === channel);
  const decimals = Math.min(4, Math.max(0, 3 - Math.floor(Math.log10(least[1]))));
  const digits = (strip?.value ?? null) === null ? "–" : fixed(strip.value, decimals);
  write(`${channel}-value`, strip?.overload ? "OVERLOAD" : `${digits} ${unit}`);
  drawStrip($(`${channel}-plot`), strip, least, labelled);
}

const brief = ({ load_n, measured_nmm, deviation_pct, tone }) => ({
  load_n,
  measured_nmm,
  deviation_pct,
  tone,
});

// A tile for each point, and an empty one for each load that is still to come.
function pointTiles([points, planned]) {
  const named = (point) => planned.find((load) => standsFor(point, load)) ?? point.load_n;
  const done = points.map((point) => ({ ...point, load_n: named(point) }));
  const waiting = planned
    .filter((load) => !done.some((point) => point.load_n === load))
    .map((load_n) => ({ load_n, measured_nmm: null, deviation_pct: null, tone: null }));
  const value = ({ measured_nmm: moment, deviation_pct: deviation }) =>
    deviation === null && moment !== null
      ? `${figure(moment, 3)} N·mm`
      : (deviation >= 0.05 ? "+" : "") + percent(deviation);
  return [...done, ...waiting]
    .sort((a, b) => a.load_n - b.load_n)
    .map((point) =>
      make(
        "li",
        { className: point.tone ?? "" },
        `${figure(point.load_n, 5)} N${point.tone ? `, ${point.tone}` : ""}`,
        make("b", {}, value(point)),
      ),
    );
}
