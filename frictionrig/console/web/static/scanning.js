// From a serial number to a started run, and the questions that may come between.

import { $, operator, post, runPath, write } from "./page.js";

const SCAN_MS = 400; // an Enter this soon after a character is a scanner's, not a decision
let lastCharacterMs = -Infinity;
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
    ask(`${serial} has already passed. Test it again?`, "Test again", false, () => start(serial));
  } else {
    start(serial);
  }
}

function start(serial, reason = null) {
  const body = { lot_id: context.state.lot_id, serial, operator: operator(), retest_reason: reason };
  act(
    post("/api/runs", body).catch((error) => {
      if (error.code !== "needs_retest_reason") throw error;
      ask(error.message, "Retest", true, (given) => start(serial, given));
    }),
  );
}

function ask(text, action, needsReason, then) {
  write("question-text", text);
  write("question-yes", action);
  $("reason").value = "";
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
  if (event.key.length === 1 && event.key !== " ") {
    lastCharacterMs = event.timeStamp;
    // A scan lands in the field, wherever the last click left the focus.
    if (!typing && $("reason").hidden) closeQuestion();
    else if (!typing) ($("question").hidden ? $("serial") : $("reason")).focus();
  } else if (event.key === "Enter" && event.target.id === "operator") {
    $("serial").focus();
  } else if (event.key === "Enter" && !typing && event.timeStamp - lastCharacterMs < SCAN_MS) {
    event.preventDefault();
  } else if (event.key === "Enter" && run?.prompt && event.target === document.body) {
    if (!event.repeat) answer(run);
  }
}
