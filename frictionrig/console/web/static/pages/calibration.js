// The sensors' certificates, the tare and the check standard, and what a calibration has just found.

import { call, post } from "../lib/api.js";
import { app, go, isEngineer, isWorking, operator, tell } from "../lib/app.js";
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
  when,
} from "../lib/dom.js";
import { plot, signed } from "../lib/settings.js";
import * as ask from "./calibration/dialogs.js";

const SOON_DAYS = 30;
const CHARACTERISTICS = [
  ["Repeatability", "repeatability_pct"],
  ["Reversibility", "reversibility_pct"],
  ["Zero return", "zero_return_pct"],
  ["Distance from the curve", "interpolation_pct"],
];
let standing = null;
let seen = null; // the job and its state, when the standing was last asked for

const action = (text, work, className) =>
  isEngineer() &&
  !standing.fixed &&
  button(
    text,
    () =>
      work()
        .then(show)
        .catch((error) => tell(error.message)),
    className,
  );
const buttons = (...items) => make("div", { className: "buttons" }, ...items);
const words = (...items) => make("p", {}, ...items);

function sensors([, dates]) {
  const own = (channel) => standing.certificates.filter((each) => each.channel === channel);
  const used = (channel) => own(channel).find((each) => each.in_use);
  function due(channel) {
    const { due: day = null, days_left: left } =
      dates.find((each) => each.channel === channel) ?? {};
    if (day === null) return chip("note", "no certificate");
    const [tone, text] =
      left < 0
        ? ["fail", "expired"]
        : left <= SOON_DAYS
          ? ["inconclusive", `${left} days left`]
          : ["pass", "in date"];
    return make("span", {}, chip(tone, text), ` due ${day}`);
  }
  function certificate(channel) {
    const { serial, low, high, unit: symbol, file, simulated } = used(channel) ?? {};
    if (!file) return "–";
    const range = `${figure(low)} to ${figure(high)} ${unitText(symbol)}`;
    return make(
      "span",
      {},
      `Sensor ${serial}, ${range}${simulated ? ", simulated" : ""}`,
      make("small", { className: "quiet" }, file),
    );
  }
  function actions(channel) {
    const spare = own(channel).filter((each) => !each.in_use);
    return links(
      spare.length > 0 &&
        action("Use another certificate", () => ask.chooseCertificate(channel, spare)),
      action(`Calibrate the ${channel} sensor`, () => ask.calibrate(channel, standing)),
    );
  }
  const name = (channel) => sentence(channel).slice(0, -1);
  return [
    table(
      [
        ["Sensor", name, "whole"],
        ["State", due, "whole"],
        ["Certificate", certificate],
        ["", actions],
      ],
      standing.channels,
    ),
  ];
}

function tare() {
  const used = standing.tares.find((each) => each.in_use);
  const isSimulated = "moment" in standing.practice; // its bearing cannot be taken out
  return [
    make("h1", {}, "Tare"),
    words(
      "The rig's own moment, from its support bearings and seals, is taken off every measured one.",
    ),
    words(make("strong", {}, used ? ask.tareWords(used) : "None is taken off.")),
    buttons(
      !isSimulated &&
        standing.procedures.length > 0 &&
        action("Measure it", () => ask.measureTare(standing.procedures)),
      action("Type it", ask.typeTare),
      standing.tares.length > 0 &&
        action("Choose another, or none", () => ask.chooseTare(standing.tares)),
    ),
    !standing.procedures.length &&
      words("To measure it, first ", make("a", { href: "#procedure" }, "write a procedure"), "."),
  ];
}

function check() {
  const { serial, checked_utc: checked, due_utc: due, waiting } = standing.check ?? {};
  const test = () =>
    post("/api/check-standard", { operator: operator() }).then(
      () => go("test"),
      (error) => tell(error.message),
    );
  const dates = `${checked ? `Latest test: ${when(checked)}.` : ""}${due ? ` Due: ${when(due)}.` : ""}`;
  return [
    make("h1", {}, "Check standard"),
    words("A kept bearing that is tested again and again shows whether the rig has drifted."),
    serial &&
      words(
        waiting ? chip("fail", "production waits") : chip("pass", "ready"),
        ` ${serial} ${waiting ?? "is set up"}. ${dates}`,
      ),
    buttons(
      Boolean(serial) && button("Test it now", test),
      action(serial ? "Change it" : "Set one up", () => ask.setCheckStandard(standing)),
    ),
    checked &&
      plot(
        `/api/setup/check-standard/chart?${new URLSearchParams({ checked })}`,
        "The check standard's control chart",
        "Its chart needs two sound tests.",
      ),
  ];
}

function result([job]) {
  if (job.error)
    return [
      make("h1", {}, job.title),
      make("p", { className: "error" }, `✗ ${sentence(job.error)}`),
    ];
  const { file, calibration, tare: measured, channel } = job.result;
  const adopt = () => signed(calibration ? "certificate" : "tare", { file });
  const figures = calibration
    ? CHARACTERISTICS.map(([name, key]) => [
        name,
        calibration[key] === null ? "not shown" : `${figure(calibration[key], 2)} %`,
      ])
    : [
        [
          "Tare, N·mm",
          measured.against
            ? `a curve against ${measured.against}`
            : figure(measured.coefficients[0]),
        ],
        ["Standard uncertainty, N·mm", figure(measured.u_nmm, 2)],
      ];
  const others = ask.DEGREES.filter(
    ([degree]) => calibration && Number(degree) !== calibration.coefficients.length - 1,
  );
  const refit = ([degree, text]) =>
    action(`Try ${text.toLowerCase()}`, () =>
      signed(`calibration/${job.id}/refit`, { degree: Number(degree) }),
    );
  return [
    make(
      "div",
      { className: "setup columns" },
      plot(
        `/api/setup/calibration/${job.id}/plot`,
        calibration ? "The curve and each point's residual" : "The tare and its points",
      ),
      make(
        "div",
        { className: "stack" },
        make(
          "h1",
          {},
          calibration ? `The ${channel} sensor ${calibration.serial}` : "The rig's tare",
        ),
        table(
          [
            ["From these points", (row) => row[0]],
            ["", (row) => row[1], "number"],
          ],
          figures,
        ),
        ...(calibration ?? measured).notes.map((note) => make("p", { className: "caution" }, note)),
        Boolean(calibration) &&
          words("If the residuals bend, try a higher degree. That needs no weights."),
        words(`It is saved as ${file}, and is not in use yet.`),
        buttons(
          action(calibration ? "Use this certificate" : "Use this tare", adopt, "primary"),
          ...others.map(refit),
        ),
      ),
    ),
  ];
}

function update() {
  const job = app.state.job?.page === "calibration" ? app.state.job : null;
  const now = `${app.state.rig} ${app.state.job?.id} ${isWorking(app.state.job)}`;
  if (now !== seen) {
    seen = now;
    show().catch((error) => tell(error.message));
  }
  $("calibration-standing").hidden = !standing;
  $("calibration-standing").inert = isWorking(app.state.job);
  const kept =
    standing &&
    [...standing.certificates, ...standing.tares].find(({ file }) => file === job?.result?.file);
  $("calibration-result").hidden = !standing || !(job?.error || (kept && !kept.in_use));
  if (!standing) return;
  if (!$("calibration-result").hidden) fill("calibration-result", [job], result);
  fill("calibration-sensors", [standing, app.state.calibrations], sensors);
  fill("calibration-tare", standing, tare);
  fill("calibration-check", standing, check);
}

async function show() {
  standing = app.state.rig ? await call("/api/setup/calibration") : null;
  $("calibration-why").hidden = standing && !standing.fixed;
  $("calibration-why").replaceChildren(
    standing
      ? "This simulated rig is built in, and cannot be calibrated."
      : make("a", { href: "#rig" }, "Set up the rig first."),
  );
  await app.refresh();
}

export const page = { title: "Sensors and tare", section: "Calibration", order: 50, show, update };
