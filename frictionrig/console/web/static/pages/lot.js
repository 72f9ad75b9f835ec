// The form that opens a lot.

import { call, post } from "../lib/api.js";
import { app } from "../lib/app.js";
import { $, make, write } from "../lib/dom.js";
import { clearErrors, onSubmit } from "../lib/forms.js";
import { screenLot, takeLot } from "../lib/lots.js";

const form = $("new-lot");
const fields = form.elements;
const SAMPLING = ["lot_size", "aql", "level", "confidence_pct", "defective_pct"];
let previews = 0;

function setUp() {
  form.oninput = preview;
  onSubmit(form, async ({ lot, bearing, procedure }) => {
    await takeLot(await post("/api/lots", { lot, bearing, procedure, ...sampling() }));
    fields.lot.value = "";
  });
}

// The next lot is most often like the last.
async function show() {
  const { state } = app;
  const [{ bearings, procedures, faults, aqls, levels }, lot] = await Promise.all([
    call("/api/choices"),
    screenLot() && call(`/api/lots/${screenLot()}`).catch(() => null),
  ]);
  const named = (files) => files.map(({ file, name }) => [file, `${name} (${file})`]);
  const brief = state.simulated ? "quick-procedure.toml" : null;
  const usual = bearings.some(({ file }) => file === "bearing.toml") ? "bearing" : "cageless-pair";
  offer("bearing", named(bearings), lot?.setup?.bearing_file ?? `${usual}.toml`);
  offer("procedure", named(procedures), lot?.setup?.procedure_file ?? brief);
  offer(
    "aql",
    aqls.map((aql) => [aql, aql]),
    lot?.plan?.aql ?? 1,
  );
  offer(
    "level",
    levels.map((level) => [level, level]),
    lot?.plan?.level ?? "II",
  );
  const needs = [
    ["rig", state.rig],
    ["bearing", bearings.length],
    ["procedure", procedures.length],
  ];
  const missing = needs.filter(([, has]) => !has).map(([name]) => name);
  $("lot-missing").hidden = !missing.length;
  $("lot-missing").replaceChildren(
    "A lot cannot be opened yet.",
    ...missing.flatMap((name) => [" ", make("a", { href: `#${name}` }, `Set up a ${name}.`)]),
  );
  $("file-faults").replaceChildren(...faults.map((line) => make("li", {}, line)));
  preview();
}

function offer(name, options, usual) {
  const chosen = fields[name].value || String(usual);
  fields[name].replaceChildren(
    ...options.map(([value, text]) => new Option(text, value, false, String(value) === chosen)),
  );
}

function sampling() {
  const given = SAMPLING.filter((name) => !fields[name].disabled && fields[name].value !== "");
  const value = (name) => (name === "level" ? fields[name].value : Number(fields[name].value));
  return Object.fromEntries(given.map((name) => [name, value(name)]));
}

async function preview() {
  for (const label of form.querySelectorAll("[data-method]")) {
    label.hidden = label.control.disabled = label.dataset.method !== fields.method.value;
  }
  clearErrors(form);
  const turn = ++previews;
  const text = fields.lot_size.value
    ? await call(`/api/plan?${new URLSearchParams(sampling())}`).then(words, (e) => e.message)
    : "";
  if (turn === previews) write("plan", text);
}

function words(plan) {
  const sample = plan.whole_lot
    ? `all ${plan.lot_size}`
    : `${plan.sample_size} of ${plan.lot_size}`;
  const rule = plan.accept ? `The lot passes with at most ${plan.accept} bad.` : "None may fail.";
  const risk = ` One lot in ten that is ${plan.limiting_quality_pct?.toPrecision(2)} % bad would pass.`;
  return `Test ${sample}. ${rule}${plan.whole_lot ? "" : risk}`;
}

export const page = { title: "New lot", order: 20, setUp, show };
