// What is still missing before a lot can be tested, and the page that supplies it.

import { call } from "../lib/api.js";
import { app } from "../lib/app.js";
import { chip, fill, make, table } from "../lib/dom.js";

let choices = null;
let isProven = false; // the rig's stop

function steps({ rig, calibrations, lot_id: lot }) {
  const names = (files) => files.map((file) => file.name).join(", ");
  const uncertified = calibrations.filter((each) => each.due === null || each.days_left < 0);
  const calibrated = calibrations.length && !uncertified.length && "Each sensor has a certificate.";
  // Its page, its name, what has been done, what to do, and whether a test needs it.
  return [
    [
      "rig",
      "Set up the rig",
      isProven && rig,
      "Find the instruments, set the limits and prove the stop.",
      true,
    ],
    [
      "calibration",
      "Calibrate the sensors",
      calibrated,
      "Hang dead weights, so that results are traceable.",
      false,
    ],
    [
      "procedure",
      "Write a procedure",
      names(choices.procedures),
      "Say which loads to test, and at what speed.",
      true,
    ],
    [
      "bearing",
      "Describe the bearing",
      names(choices.bearings),
      "Give its designation, its drawing's limits or its geometry. With none of these, " +
        "measure known-good bearings under Calibration.",
      true,
    ],
    ["lot", "Open a lot", lot && "A lot is open.", "Then scan the first bearing.", true],
  ];
}

function list(rows) {
  const state = ([, , done, , needed]) =>
    done ? chip("pass", "done") : needed ? chip("testing", "to do") : chip("note", "advised");
  const title = ([name, text]) => make("a", { href: `#${name}`, className: "whole" }, text);
  return [
    table(
      [
        ["", state],
        ["Step", title],
        ["", ([, , done, todo]) => done || todo],
      ],
      rows,
    ),
  ];
}

function update() {
  if (choices) fill("steps", steps(app.state), list);
}

export const page = {
  title: "Get started",
  section: "Set-up",
  order: 40,
  update,
  async show() {
    const proven = call("/api/setup/rig").then(
      (rig) => rig.stop_proven,
      () => true,
    );
    [choices, isProven] = await Promise.all([call("/api/choices"), proven]);
    update();
  },
};
