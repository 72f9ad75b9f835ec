// The console holds no state of its own: it asks the service, and shows what it hears.

import { isTesting, showBench } from "./bench.js";
import { showHistory } from "./history.js";
import { setUpOpening, showOpening } from "./opening.js";
import { $, call, fill, make, post, write } from "./page.js";
import { act, setUpScanning } from "./scanning.js";
import { showLot, showRig } from "./sidebar.js";

const POLL_MS = 250;
const PATIENCE_MS = 5000;
const VIEWS = ["test", "lot", "history", "token"];

const seen = { state: null, lot: null, strips: [], online: true, held: null, refresh, show, tell };
let message = null; // why the operator's last action was refused
let lotProblem = null;
let lotRevision = null;
let needsToken = false;
let view = null;
let refreshes = 0;
let answered = 0;

function tell(text) {
  message = text;
  showAlarms();
}

function showAlarms() {
  const { problems = [], run = null } = seen.state ?? {};
  const offline = seen.online ? null : "No contact with the service. Stop cannot reach the rig.";
  const texts = [offline, message, lotProblem, ...problems, ...(run?.warnings ?? [])].filter(Boolean);
  fill("alarms", texts, () => texts.map(alarm));
}

// The rig speaks in capitals when it needs a hand at once, as to stop a motor.
function alarm(text) {
  return make("p", { className: /^[A-Z]+ [A-Z]+ [A-Z]+ /.test(text) ? "urgent" : "" }, text);
}

async function refresh() {
  const turn = ++refreshes;
  const ask = (path) => call(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const news = await Promise.all([ask("/api/state"), ask("/api/live")]).catch((error) => error);
  if (turn < answered) return; // an older reply must not undo a newer one
  answered = turn;
  needsToken = news.code === "needs_token";
  seen.online = needsToken || !(news instanceof Error);
  const before = seen.state?.run;
  [seen.state, seen.strips] = news instanceof Error ? [seen.state, []] : news;
  // A prompt must be seen, wherever the operator was reading.
  const prompt = seen.state?.run?.prompt;
  if (prompt && prompt.number !== before?.prompt?.number) location.hash = "test";
  const run = seen.state?.run;
  if (isTesting(run) || run?.id !== seen.held?.over) seen.held = null;
  if (isTesting(before) && !isTesting(run)) message = null;
  show();
  if (seen.online && !needsToken && seen.state.revision !== lotRevision) refreshLot();
}

function show() {
  route();
  showAlarms();
  if (seen.state === null) return;
  write("rig-name", seen.state.rig);
  $("simulated").hidden = !seen.state.simulated;
  document.title = isTesting(seen.state.run) ? "Testing · frictionrig" : "frictionrig";
  showRig(seen.state);
  showBench(seen);
}

// Apart from the poll, since judging a large lot must not hold up the live plots.
async function refreshLot() {
  const { lot_id: id, revision } = seen.state;
  lotRevision = revision;
  const lot = id && (await call(`/api/lots/${id}`).catch((error) => error));
  if (revision !== lotRevision) return;
  const failed = lot instanceof Error;
  if (failed && lot.code !== "bad_input") lotRevision = null; // try again
  lotProblem = failed && lot.code !== "offline" ? lot.message : null;
  seen.lot = failed ? null : lot;
  showLot(seen.lot);
  if (view === "history") history();
}

function route() {
  if (seen.state === null && !needsToken) return;
  const asked = ["test", "lot", "history"].find((name) => location.hash === `#${name}`);
  const wanted = needsToken ? "token" : (asked ?? (seen.state.lot_id ? "test" : "lot"));
  if (wanted === view) return;
  view = wanted;
  for (const name of VIEWS) $(`${name}-view`).hidden = name !== view;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.toggleAttribute("aria-current", tab.hash === `#${view}`);
  }
  document.activeElement.blur();
  $(`${view}-view`).querySelector("input").focus();
  if (view === "lot") showOpening(seen).catch((error) => tell(error.message));
  if (view === "history") history();
}

function history() {
  const continueLot = (id) => act(post(`/api/lots/${id}/continue`).then(toTheBench));
  showHistory(continueLot, !isTesting(seen.state.run)).catch((error) => tell(error.message));
}

function toTheBench() {
  seen.held = null;
  location.hash = "test";
  return refresh();
}

function stop() {
  $("stop").blur();
  act(post("/api/stop"));
}

async function signIn(event) {
  event.preventDefault();
  const headers = { Authorization: `Bearer ${event.target.elements.token.value.trim()}` };
  try {
    await call("/api/session", { method: "POST", headers });
    event.target.reset();
  } catch {
    write("token-error", "That token was not accepted.");
  }
}

$("stop").onclick = stop;
document.addEventListener("keydown", (event) => event.key === "Escape" && stop());
$("operator").value = localStorage.getItem("operator") ?? "";
$("operator").oninput = () => localStorage.setItem("operator", $("operator").value);
$("search").oninput = history;
$("sign-in").onsubmit = signIn;
addEventListener("hashchange", route);
setUpScanning(seen);
setUpOpening(toTheBench);

(async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
})();
