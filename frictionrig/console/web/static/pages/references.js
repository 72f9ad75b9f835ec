// Measuring known-good bearings, fitting a reference to those that are ticked, and adopting it.

import { call } from "../lib/api.js";
import { app, isWorking, tell } from "../lib/app.js";
import {
  $,
  chip,
  figure,
  findingList,
  make,
  percent,
  sentence,
  table,
  when,
  write,
} from "../lib/dom.js";
import { onSubmit } from "../lib/forms.js";
import { named, offer, plot, signed } from "../lib/settings.js";

const [measuring, ticking, adopting] = ["measure", "ticks", "adopt"].map((name) =>
  $(`references-${name}`),
);
const { procedure, bearing, serial } = measuring.elements;
const ticked = new Set();
let seen = null; // the latest job that has ended
let fitted = null; // what the fit on the screen was made from

function forget() {
  fitted = null;
  $("references-fit").replaceChildren(
    make("p", { className: "quiet" }, "Fit the ticked bearings, and the curve is shown here."),
  );
  adopting.querySelector(".foot").hidden = true;
  $("references-saved").replaceChildren();
}

function runTable(runs) {
  function tick({ file, serial: name, fault }) {
    const box = make("input", {
      type: "checkbox",
      checked: ticked.has(file),
      disabled: Boolean(fault),
    });
    box.onchange = () => {
      ticked[box.checked ? "add" : "delete"](file);
      forget();
    };
    return make("label", {}, box, ` ${name ?? file}`);
  }
  const points = ({ fault, loads_n: loads, moments_nmm: moments }) =>
    fault
      ? make("span", {}, chip("invalid"), ` ${sentence(fault)}`)
      : loads.map((load, place) => `${figure(moments[place], 3)} at ${figure(load, 3)}`).join(", ");
  return table(
    [
      ["Bearing", tick],
      ["Measured", (run) => when(run.started_utc), "whole"],
      ["N·mm at N", points],
    ],
    runs,
    "None has been measured yet.",
  );
}

async function fit() {
  const asked = { runs: [...ticked], bearing: bearing.value || null };
  if (!ticked.size) throw new Error("Tick the bearings to fit.");
  const query = new URLSearchParams([
    ...asked.runs.map((run) => ["run", run]),
    ...(asked.bearing ? [["bearing", asked.bearing]] : []),
  ]);
  const found = await call(`/api/setup/references/fit?${query}`);
  const holds = {
    true: chip("pass", "holds"),
    false: chip("fail", "does not hold"),
    null: chip("inconclusive", "not shown"),
  }[found.limit_holds];
  const held =
    found.held_out_max_deviation_pct === null
      ? "There are too few points to leave any out of the fit."
      : `A ${found.held_out_by} that is left out of the fit lies up to ${percent(found.held_out_max_deviation_pct)} from the curve. The limit is ${found.limit_pct} %.`;
  const columns = [
    ["Bearing", (each) => each.serial],
    ["In the fit", (each) => percent(each.max_deviation_pct), "number"],
    ["Held out", (each) => percent(each.held_out_max_deviation_pct), "number"],
  ];
  $("references-fit").replaceChildren(
    make("p", {}, holds, " ", make("strong", {}, held)),
    findingList(found.findings),
    plot(
      `/api/setup/references/fit/plot?${query}`,
      "The fitted curve, and each bearing's deviation from it",
    ),
    make(
      "p",
      {},
      found.formula ??
        Object.entries(found.coefficients)
          .map(([name, value]) => `${name} = ${figure(value)}`)
          .join(", "),
    ),
    table(columns, found.bearings),
  );
  fitted = asked;
  adopting.querySelector(".foot").hidden = false;
  adopting.elements.name.focus({ preventScroll: true });
  adopting.scrollIntoView(); // what the fit shows comes before its adoption
}

function setUp() {
  forget();
  bearing.onchange = forget;
  onSubmit(measuring, async (values) => {
    write("references-told", "");
    await signed("references/measure", { ...values, bearing: values.bearing || null });
    serial.value = "";
    document.activeElement.blur(); // so that Enter answers the rig's prompts
    await app.refresh();
  });
  onSubmit(ticking, fit);
  onSubmit(adopting, async ({ name }) => {
    const { file } = await signed("references", { ...fitted, name });
    $("references-saved").replaceChildren(
      `✓ Saved as ${file}. `,
      make("a", { href: "#lot" }, "Open a lot"),
    );
  });
}

async function show() {
  const { runs, bearings, procedures } = await call("/api/setup/references");
  offer(procedure, named(procedures));
  offer(bearing, [
    ["", "A master curve, from these bearings alone"],
    ...named(bearings).map(([file, text]) => [file, `The model of ${text}`]),
  ]);
  $("references-missing").hidden = Boolean(app.state.rig && procedures.length);
  $("references-runs").replaceChildren(runTable(runs));
}

function update() {
  const { job } = app.state;
  measuring.querySelector("button").disabled = isWorking(job);
  if (job?.page !== "references" || isWorking(job) || job.id === seen) return;
  seen = job.id;
  const { sound, run, reasons, serial: name } = job.result ?? {};
  if (sound) ticked.add(run.split(/[/\\]/).at(-1));
  write(
    "references-told",
    sound
      ? `✓ ${name} is measured. Mount the next bearing.`
      : `✗ ${sentence(job.error ?? reasons[0])}`,
  );
  forget();
  show().then(
    () => serial.focus(),
    (error) => tell(error.message),
  );
}

export const page = {
  title: "References",
  section: "Calibration",
  order: 51,
  role: "engineer",
  setUp,
  show,
  update,
};
