// The rig: its instruments with their live readings, its limits, and the proof of its stop.

import { call } from "../lib/api.js";
import { app, isWorking, tell } from "../lib/app.js";
import {
  $,
  button,
  chip,
  figure,
  fill,
  links,
  make,
  sentence,
  table,
  unitText,
  write,
} from "../lib/dom.js";
import { dialog, field, onSubmit } from "../lib/forms.js";
import { settings, signed } from "../lib/settings.js";
import { editPart } from "./rig/part.js";

// Each part, its title, and what stands there while it is not set up.
const PARTS = [
  ["moment", "Moment sensor", "Needed"],
  ["load", "Load sensor", "Needed"],
  ["drive", "Drive", "By hand"],
  ["loader", "Loader", "By hand"],
  ["speed", "Speed sensor", "None"],
  ["angle", "Angle sensor", "None"],
  ["temperature", "Temperature sensor", "None"],
];
const LIMITS = ["moment_nmm", "load_n", "speed_rpm", "temperature_c"].map((key) => `limits.${key}`);
let rig = null;
let trial = null; // begun on this page, and not yet asked about

// One at a time: listing the ports takes a moment, in which a second press would open a second form.
const attempt = (work) => async () => {
  const view = $("rig-view");
  if (view.ariaBusy === "true") return;
  view.ariaBusy = "true";
  await work().catch((error) => tell(error.message));
  view.ariaBusy = "false";
  await show().catch((error) => tell(error.message));
};

function actions([part, title]) {
  if (rig.fixed) return "";
  const labelled = (text, work) =>
    Object.assign(button(text, attempt(work)), {
      ariaLabel: `${text}: ${title}`,
      id: `${text}-${part}`,
    });
  const remove = () =>
    dialog(`Remove the ${title.toLowerCase()}?`, [], "Remove", () => signed(`rig/${part}/remove`));
  function edit() {
    write("rig-waiting", "Looking for ports…");
    return call(`/api/setup/rig/${part}`)
      .finally(() => write("rig-waiting", ""))
      .then((form) => editPart(part, title, form));
  }
  return rig.parts[part]
    ? links(labelled("Change", edit), labelled("Remove", remove))
    : links(labelled("Set up", edit));
}

function parts() {
  const device = ([part, , absent]) => {
    const { title, port } = rig.parts[part] ?? {};
    if (!title)
      return absent === "Needed"
        ? chip("testing", absent)
        : make("span", { className: "quiet" }, absent);
    return make("span", {}, title, make("small", { className: "quiet" }, port ?? ""));
  };
  const now = ([part]) => make("output", { id: `rig-now-${part}`, ariaLive: "off" });
  return [
    table(
      [
        ["Part", ([, title]) => title, "whole"],
        ["Device", device],
        ["Reads now", now, "number"],
        ["", actions],
      ],
      PARTS,
    ),
  ];
}

function reading(part) {
  const strip = app.strips.find(({ channel }) => channel === part);
  const state = app.state.instruments.find(
    ({ name }) => name === rig.parts[part]?.instrument,
  )?.state;
  if (!state || ["drive", "loader"].includes(part)) return "";
  if (strip?.overload) return "overload";
  if ((strip?.value ?? null) === null) return state === "failed" ? "✗ no answer" : "…";
  return `${figure(strip.value)} ${unitText(strip.unit)}`;
}

function stopCard([job, proven, hasRig]) {
  const again = button(
    proven ? "Try it again" : "Prove the stop",
    attempt(tryStop),
    proven ? "" : "primary",
  );
  const words = proven
    ? "Tests may run. Another drive would need a new proof."
    : "No test runs until Stop has been seen to work.";
  return [
    make("p", {}, proven ? chip("pass", "ready") : chip("testing", "to do"), " ", words),
    job?.error && make("p", { className: "error" }, `✗ ${sentence(job.error)}`),
    hasRig &&
      !isWorking(job) &&
      make(
        "div",
        { className: "buttons" },
        again,
        proven && make("a", { href: "#start" }, "Next step"),
      ),
  ];
}

function tryStop() {
  const begin = async (body) => {
    trial = (await signed("stop-trial", body)).id;
  };
  if (!rig.driven) return begin();
  const content = [
    make(
      "p",
      {},
      "The motor turns slowly with no load. Then you press STOP, and see the shaft come to rest.",
    ),
    field("Speed, rpm", "speed_rpm", { type: "number", step: "any", value: 10, required: true }),
  ];
  return dialog("Prove the stop", content, "Begin", ({ speed_rpm: rpm }) =>
    begin({ speed_rpm: Number(rpm) }),
  );
}

// The drive's own word is not enough: it may be a control word that only looks like a stop.
function confirmStop({ id, result }) {
  const [title, words] = rig.driven
    ? [
        "Did the shaft turn, and then stop?",
        `The drive reported rest ${result.stopped_in_s.toFixed(1)} s after Stop. If the shaft did anything else, cancel and check the drive's settings.`,
      ]
    : [
        "Does the emergency stop work?",
        "This PC cannot stop a motor that is worked by hand: it can only tell you to. Start the motor slowly with no load, and stop it with the emergency stop.",
      ];
  return dialog(title, [make("p", {}, words)], "Yes, I saw it stop", () =>
    signed("stop-proof", { job: id }),
  );
}

function update() {
  if (!rig) return;
  const job = app.state.job?.page === "rig" ? app.state.job : null;
  fill("rig-parts", [rig.parts, rig.fixed], parts);
  for (const [part] of PARTS) write(`rig-now-${part}`, reading(part));
  fill(
    "rig-stop",
    [job && { state: job.state, error: job.error }, rig.stop_proven, Boolean(app.state.rig)],
    stopCard,
  );
  if (job?.state === "done" && job.id === trial) {
    trial = null;
    confirmStop(job).then(show);
  }
}

async function show() {
  const held = document.activeElement.id;
  const before = JSON.stringify([rig?.values, rig?.suggested]);
  rig = await call("/api/setup/rig");
  $("rig-fixed").hidden = !rig.fixed;
  $("rig-safety").hidden = rig.fixed;
  if (before !== JSON.stringify([rig.values, rig.suggested])) {
    const isSet = Object.keys(rig.values).length > 0;
    $("rig-limits")
      .querySelector(".settings")
      .replaceWith(settings(rig.fields, isSet ? rig.values : rig.suggested, LIMITS));
    write("rig-saved", isSet ? "✓ Saved" : "Not saved yet");
  }
  await app.refresh();
  if (document.activeElement === document.body && !isWorking(app.state.job))
    $(held.replace("Set up", "Change"))?.focus();
}

function setUp() {
  $("rig-limits").oninput = () => write("rig-saved", "Not saved yet");
  onSubmit($("rig-limits"), async (values) => {
    await signed("limits", { values });
    write("rig-saved", "✓ Saved");
    await show();
  });
}

export const page = {
  title: "Rig",
  section: "Set-up",
  order: 41,
  role: "engineer",
  setUp,
  show,
  update,
};
