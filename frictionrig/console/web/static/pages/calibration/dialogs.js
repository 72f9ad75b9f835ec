// The questions that begin a calibration or a tare, or change what the rig uses.

import { call } from "../../lib/api.js";
import { figure, make } from "../../lib/dom.js";
import { choice, dialog, field } from "../../lib/forms.js";
import { named, offer, settings, signed } from "../../lib/settings.js";

const WEIGHTS = ["name", "masses_kg", "mass_u_pct", "gravity_m_s2", "gravity_u_m_s2"];
const ARM = ["arm_mm", "arm_u_mm"];
const words = (text) => make("p", {}, text);
const number = (label, name) =>
  field(label, name, { type: "number", step: "any", min: 0, required: true });
export const DEGREES = [
  ["1", "A straight line"],
  ["2", "Degree 2"],
  ["3", "Degree 3"],
];

// One form holds the weights, which are saved for next time, and what the certificate says.
export async function calibrate(channel, { weights, practice }) {
  const own = weights.filter((each) => each.channel === channel);
  const picker = make("select", { ariaLabel: "Weights" });
  const holder = make("div");
  async function open() {
    const file = picker.value;
    const { fields, values } = await call(
      `/api/setup/files/weights?${new URLSearchParams(file ? { file } : {})}`,
    );
    const offered = fields.filter(({ name }) => channel === "moment" || !ARM.includes(name));
    const loose = offered.map((each) => ({ ...each, required: false }));
    holder.replaceChildren(
      file
        ? settings(loose, values, [], "Change these weights")
        : settings(loose, practice[channel] ?? {}, [...WEIGHTS, ...ARM]),
    );
  }
  offer(picker, [...named(own), ["", "A new set of weights"]]);
  picker.onchange = open;
  await open();
  const certificate = make(
    "div",
    { className: "settings" },
    make("label", {}, "Weights", picker),
    holder,
    field("Sensor's serial number", "serial", {
      maxLength: 200,
      placeholder: "The instrument's own",
    }),
    choice("Curve", "degree", DEGREES),
    make(
      "label",
      {},
      "Due",
      make("input", { name: "due", type: "date" }),
      make("small", { className: "quiet" }, "In 365 days, if it is left empty."),
    ),
  );
  const how = words(
    "Confirm the zero and the first weight. After that it goes on by itself, once each weight hangs still.",
  );
  return dialog(
    `Calibrate the ${channel} sensor`,
    [how, certificate],
    "Begin",
    async ({ serial, degree, due, ...values }) => {
      if (channel === "moment" && !values.arm_mm.trim()) {
        throw Object.assign(new Error(), {
          fields: { arm_mm: "A moment needs the arm that the weights hang on." },
        });
      }
      const { file, name } = await signed("files/weights", { file: picker.value || null, values });
      if (!picker.value) picker.prepend(new Option(name, file, false, true));
      await signed("calibration", {
        weights: file,
        serial: serial.trim() || null,
        degree: Number(degree),
        due: due || null,
      });
    },
  );
}

export function chooseCertificate(channel, certificates) {
  const options = certificates.map(({ file, serial, due }) => [
    file,
    `Sensor ${serial}, due ${due} (${file})`,
  ]);
  const content = [
    choice("Certificate", "file", options),
    words("Its sensor must be the one that is fitted."),
  ];
  return dialog(`The ${channel} sensor's certificate`, content, "Use it", (body) =>
    signed("certificate", body),
  );
}

export function measureTare(procedures) {
  const against = [
    ["", "Whichever varies"],
    ["speed", "Speed"],
    ["load", "Load"],
  ];
  const content = [
    words(
      "The rig runs a procedure with no bearing fitted. If it cannot be loaded so, write one whose load is 0.",
    ),
    choice("Procedure", "procedure", named(procedures)),
    choice("It depends on", "against", against),
  ];
  return dialog("Measure the tare", content, "Begin", ({ procedure, against }) =>
    signed("tare/measure", { procedure, against: against || null }),
  );
}

export function typeTare() {
  const content = [
    number("Tare, N·mm", "moment_nmm"),
    number("Standard uncertainty, N·mm", "moment_u_nmm"),
  ];
  const numbers = (values) =>
    Object.fromEntries(Object.entries(values).map(([name, text]) => [name, Number(text)]));
  return dialog("A known tare", content, "Use it", (values) =>
    signed("tare/known", numbers(values)),
  );
}

export const tareWords = ({ moment_nmm: moment, against, file }) =>
  `${against ? `A curve against ${against}` : `${figure(moment)} N·mm`} (${file})`;

export function chooseTare(tares) {
  const options = [["", "None"], ...tares.map((tare) => [tare.file, tareWords(tare)])];
  const content = [choice("Tare", "file", options, tares.find((tare) => tare.in_use)?.file)];
  return dialog("The rig's tare", content, "Use it", ({ file }) =>
    signed("tare", { file: file || null }),
  );
}

export function setCheckStandard({ check_fields: fields, check_values: values }) {
  const content = [
    words("To have none, empty every field."),
    settings(
      fields,
      values,
      fields.map(({ name }) => name),
    ),
  ];
  return dialog("The check standard", content, "Save", (typed) =>
    signed("check-standard", { values: typed }),
  );
}
