// From a serial number to a started run, and the questions that may come between.

import { post, runPath } from "../../lib/api.js";
import { act, app, operator, tell } from "../../lib/app.js";
import { $, write } from "../../lib/dom.js";
import { screenLot } from "../../lib/lots.js";
import { answer, isMidScan, isTyping, strayCharacter } from "../../lib/prompts.js";

// The lot as last seen, and what stands on the panel in place of the last run.
export const screen = { lot: null, held: null };

export function setUpScanning() {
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

const NAMELESS = "Type your name in the Operator field, at the top. Each record says who.";

export function resume(run) {
  if (!operator()) return tell(NAMELESS);
  return act(post(`${runPath(run.id)}/resume`, { operator: operator() }));
}

export function testCheckStandard() {
  if (!operator()) return tell(NAMELESS);
  const { serial } = app.state.check_standard;
  return ask(
    `Is the check standard ${serial} fitted, and are your hands clear?`,
    "Test it",
    false,
    () => act(post("/api/check-standard", { operator: operator() })),
  );
}

export function withdraw(serial) {
  if (!operator()) return tell(NAMELESS);
  const path = `/api/lots/${screen.lot.id}/withdraw`;
  return ask(`Why is ${serial} struck off the lot?`, "Withdraw", true, (reason) =>
    act(post(path, { serial, reason, operator: operator() })),
  );
}

function scanned(serial) {
  const same = (bearing) => bearing.serial.toLowerCase() === serial.toLowerCase();
  if (!operator()) {
    hold(serial, "NOT STARTED", NAMELESS);
  } else if (screen.lot?.bearings.find(same)?.verdict === "pass") {
    hold(serial, "NOT STARTED", "Check that the label is this bearing's own.");
    ask(`${serial} has already passed. Test it again?`, "Test again", false, () => start(serial));
  } else {
    start(serial);
  }
}

// The last bearing's verdict must not stay up once another has been scanned.
function hold(serial, word, detail) {
  screen.held = { serial, word, detail, over: app.state.run?.id };
  app.redraw();
}

async function start(serial, reason = null) {
  const body = { lot_id: screenLot(), serial, operator: operator(), retest_reason: reason };
  tell(null);
  hold(serial, "STARTING", "");
  try {
    await post("/api/runs", body);
  } catch (error) {
    const needsReason = error.code === "needs_retest_reason";
    const cause = needsReason ? `${error.message} The reason is recorded.` : error.message;
    hold(serial, "NOT STARTED", cause);
    if (needsReason)
      ask(`Why is ${serial} retested?`, "Retest", true, (given) => start(serial, given));
  }
  await app.refresh();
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
  if ($("test-view").hidden || event.ctrlKey || event.metaKey || isTyping(event)) return;
  const run = app.state?.run;
  if (event.key.length === 1 && event.key !== " ") {
    // A scan lands in the field, wherever the last click left the focus.
    if ($("serial").disabled) strayCharacter();
    else if ($("question").hidden || $("reason").hidden) closeQuestion();
    else $("reason").focus();
  } else if (event.key === "Enter" && isMidScan()) {
    event.preventDefault();
    tell("A scan during a test is ignored. Scan again after the verdict.");
  } else if (event.key === "Enter" && run?.prompt && event.target === document.body) {
    if (!event.repeat) answer(run);
  }
}
