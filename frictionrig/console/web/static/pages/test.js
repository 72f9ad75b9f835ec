// The operator's screen: scan, test, read the verdict.

import { call, runPath } from "../lib/api.js";
import { app, isWorking, tell } from "../lib/app.js";
import { forgetLot, screenLot } from "../lib/lots.js";
import { showBench } from "./test/bench.js";
import { screen, setUpScanning } from "./test/scanning.js";
import { showElsewhere, showLot, showRig } from "./test/sidebar.js";

let asked = null; // the lot and the revision that were last fetched
let awaited = null; // the run whose end is being waited for

// Apart from the poll, since judging a large lot must not hold up the live plots.
async function fetchLot(id, key) {
  asked = key;
  const lot = id && (await call(`/api/lots/${id}`).catch((error) => error));
  if (key !== asked) return;
  const failed = lot instanceof Error;
  screen.lot = failed ? null : lot;
  showLot(screen.lot);
  if (!failed) return;
  if (lot.code === "not_found") forgetLot();
  else if (lot.code === "bad_input") tell(lot.message);
  else asked = null; // try again
}

// The verdict is shown when it comes, and not at the next poll.
async function awaitEnd(run) {
  awaited = run.id;
  const answered = await call(`${runPath(run.id)}?wait_s=30`).catch(() => null);
  if (answered) await app.refresh();
  awaited = null;
}

function update() {
  const { run, revision } = app.state;
  const id = screenLot();
  if (screen.lot && screen.lot.id !== id) {
    Object.assign(screen, { lot: null, held: null });
    showLot(null);
  }
  if (isWorking(run) || run?.id !== screen.held?.over) screen.held = null;
  if (app.online && asked !== `${id} ${revision}`) fetchLot(id, `${id} ${revision}`);
  if (app.online && run?.state === "running" && awaited !== run.id) awaitEnd(run);
  showRig();
  showElsewhere(id);
  showBench(screen, id);
}

export const page = { title: "Test", order: 10, setUp: setUpScanning, update };
