// The console holds no records of its own: it asks the service, and shows what it hears.

import { call, post } from "../lib/api.js";
import { act, app, isWorking, tell } from "../lib/app.js";
import { $, fill, make, write } from "../lib/dom.js";
import { showJob } from "./job.js";
import { loadPages, route, updatePage } from "./navigation.js";
import { showWho } from "./who.js";

const POLL_MS = 250;
const PATIENCE_MS = 5000;

let needs = null; // "needs_token" or "needs_login", while the service asks for one
let refreshes = 0;
let answered = 0;

async function refresh() {
  const turn = ++refreshes;
  const ask = (path) => call(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const news = await Promise.all(["/api/state", "/api/live", "/api/session"].map(ask)).catch(
    (e) => e,
  );
  if (turn < answered) return; // an older reply must not undo a newer one
  answered = turn;
  const before = app.state?.run;
  needs = ["needs_token", "needs_login"].includes(news.code) ? news.code : null;
  app.online = Boolean(needs) || !(news instanceof Error);
  if (needs) [app.state, app.strips, app.who] = [null, [], null];
  else if (!app.online) app.strips = [];
  else [app.state, app.strips, app.who] = news;
  const run = app.state?.run;
  if (isWorking(before) && !isWorking(run)) app.message = null;
  redraw();
}

function redraw() {
  route(needs);
  showAlarms();
  showWho();
  showJob();
  if (app.state === null) return;
  write("rig-name", app.state.rig ?? "No rig yet");
  $("simulated").hidden = !app.state.simulated;
  document.title = isWorking(app.state.run) ? "Testing · frictionrig" : "frictionrig";
  updatePage();
}

function showAlarms() {
  const { problems = [], run, job } = app.state ?? {};
  const urgent = [app.state, run, job].flatMap((each) => each?.alarms ?? []);
  const offline = app.online ? null : "No contact with the service. Stop cannot reach the rig.";
  const warnings = [run, job].flatMap((each) => each?.warnings ?? []);
  const texts = [...new Set([...urgent, offline, app.message, ...problems, ...warnings])].filter(
    Boolean,
  );
  fill("alarms", texts, () =>
    texts.map((text) => make("p", { className: urgent.includes(text) ? "urgent" : "" }, text)),
  );
}

function stop() {
  $("stop").blur();
  // With nobody signed in, nothing else on the screen shows that it arrived.
  act(post("/api/stop").then(() => app.state || tell("The rig was told to stop.")));
}

Object.assign(app, { refresh, redraw });
$("stop").onclick = stop;
document.addEventListener("keydown", (event) => event.key === "Escape" && stop());
addEventListener("hashchange", () => {
  app.message = null;
  redraw();
});
await loadPages();

(async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
})();
