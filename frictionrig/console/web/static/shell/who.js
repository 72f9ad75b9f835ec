// Who is at this screen: a user who has signed in or, where there are none, a typed name.

import { post } from "../lib/api.js";
import { act, app, tell } from "../lib/app.js";
import { $, write } from "../lib/dom.js";

const SCANNER_MS = 50; // between the keys of a scan; nobody types a name and Enter so fast
const IDLE_MS = 5000;
const name = $("operator");
let burst = { before: "", keys: 0, lastMs: 0 };
let idle = null;

export function showWho() {
  $("user").hidden = !app.who?.name;
  name.parentElement.hidden = !app.who || Boolean(app.who.name);
  write("user-name", app.who?.name);
}

const keep = () => localStorage.setItem("operator", name.value);

// The field gives the keyboard back by itself, and takes no scan even while it has it.
function keyPressed(event) {
  clearTimeout(idle);
  idle = setTimeout(() => name.blur(), IDLE_MS);
  if (event.timeStamp - burst.lastMs > SCANNER_MS) burst = { before: name.value, keys: 0 };
  burst.lastMs = event.timeStamp;
  if (event.key.length === 1) burst.keys++;
  if (event.key !== "Enter" && event.key !== "Tab") return;
  if (burst.keys > 1) {
    name.value = burst.before;
    keep();
    tell("That scan was not taken for the operator's name. Scan the bearing again.");
  }
  if (event.key === "Enter") name.blur();
}

name.value = localStorage.getItem("operator") ?? "";
name.oninput = keep;
name.onkeydown = keyPressed;
name.onblur = () => clearTimeout(idle);
$("sign-out").onclick = () => act(post("/api/logout"));
