// From a serial number to a started run, and the questions that may come between.

import { $, operator, post, runPath, write } from "./page.js";

const SCAN_MS = 400; // a key this soon after a character is a scanner's, and not a decision
let lastCharacterMs = -Infinity; // of those that came while the field was shut
let context;

// `shared` gives the state and lot as last seen, and takes messages for the operator.
export function setUpScanning(shared) {
  context = shared;
  $("scan").onsubmit = (event) => {
    event.preventDefault();
    const serial = $("serial").value.trim();
    $("serial").value = "";
    if (serial) scanned(serial);
  };
  // A scan into the reason's field must not start a test, so only the button does.
  $("question").onsubmit = (event) => event.preventDefault();
  $("question-no").onclick = closeQuestion;
  document.addEventListener("keydown", keyPressed);
}

export const isMidScan = () => performance.now() - lastCharacterMs < SCAN_MS;

export async function act(request) {
  context.tell(null);
  try {
    await request;
  } catch (error) {
    context.tell(error.message);
  }
  await context.refresh();
}

export const answer = (run) => act(post(`${runPath(run.id)}/answer`, { prompt: run.prompt.number }));
export const resume = (run) => act(post(`${runPath(run.id)}/resume`, { operator: operator() }));

export function withdraw(serial) {
  const path = `/api/lots/${context.lot.id}/withdraw`;
  ask(`Why is ${serial} struck off the lot?`, "Withdraw", true, (reason) =>
    act(post(path, { serial, reason, operator: operator() })),
  );
}

function scanned(serial) {
  const same = (bearing) => bearing.serial.toLowerCase() === serial.toLowerCase();
  if (context.lot?.bearings.find(same)?.verdict === "pass") {
    hold(serial, "NOT STARTED", "Check that the label is this bearing's own.");
    ask(`${serial} has already passed. Test it again?`, "Test again", false, () => start(serial));
  } else {
    start(serial);
  }
}

// The last bearing's verdict must not stay up once another has been scanned.
function hold(serial, word, detail) {
  context.held = { serial, word, detail, over: context.state.run?.id };
  context.show();
}

async function start(serial, reason = null) {
  const body = { lot_id: context.state.lot_id, serial, operator: operator(), retest_reason: reason };
  context.tell(null);
  hold(serial, "STARTING", "");
  try {
    await post("/api/runs", body);
  } catch (error) {
    const needsReason = error.code === "needs_retest_reason";
    const cause = needsReason ? "A fail is retested only for a reason." : error.message;
    hold(serial, "NOT STARTED", cause);
    if (needsReason) ask(error.message, "Retest", true, (given) => start(serial, given));
  }
  await context.refresh();
}

function ask(text, action, needsReason, then) {
  write("question-text", text);
  write("question-yes", action);
  $("reason").value = "";
  $("reason").placeholder = `Type the reason, then click ${action}`;
  $("reason").hidden = !needsReason;
  $("question-yes").onclick = () => {
    const reason = $("reason").value.trim();
    if (needsReason && !reason) return $("reason").focus();
    closeQuestion();
    then(reason);
  };
  $("scan").hidden = true;
  $("question").hidden = false;
  (needsReason ? $("reason") : $("question-no")).focus();
}

export function closeQuestion() {
  $("question").hidden = true;
  $("scan").hidden = false;
  $("serial").focus();
}

function keyPressed(event) {
  if ($("test-view").hidden || event.ctrlKey || event.metaKey) return;
  const typing = event.target instanceof HTMLInputElement;
  const run = context.state?.run;
  if (typing) {
    if (event.key === "Enter" && event.target.id === "operator") $("serial").focus();
  } else if (event.key.length === 1 && event.key !== " ") {
    // A scan lands in the field, wherever the last click left the focus.
    if ($("serial").disabled) lastCharacterMs = performance.now();
    else if ($("question").hidden || $("reason").hidden) closeQuestion();
    else $("reason").focus();
  } else if (event.key === "Enter" && isMidScan()) {
    event.preventDefault();
    context.tell("A scan during a test is ignored. Scan again after the verdict.");
  } else if (event.key === "Enter" && run?.prompt && event.target === document.body) {
    if (!event.repeat) answer(run);
  }
}
