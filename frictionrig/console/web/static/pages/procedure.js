// A procedure file, with how long it takes and whether the rig would begin it.

import { call } from "../lib/api.js";
import { $, write } from "../lib/dom.js";
import { editor } from "../lib/editor.js";
import { named, offer } from "../lib/settings.js";

const COMMON = ["speed_rpm", "directions", "revolutions", "repeats"];
let file = null;

function duration(seconds) {
  const whole = Math.ceil(seconds);
  const parts = [
    [Math.floor(whole / 3600), "h"],
    [Math.floor(whole / 60) % 60, "min"],
    [whole % 60, "s"],
  ];
  return parts
    .filter(([count]) => count)
    .slice(0, 2)
    .map((part) => part.join(" "))
    .join(" ");
}

function draw(preview, why) {
  const steps = preview && `${preview.steps} step${preview.steps > 1 ? "s" : ""}`;
  write(
    "procedure-time",
    preview ? `${duration(preview.duration_s)} for each bearing` : "How long it takes",
  );
  write(
    "procedure-words",
    why ??
      `That is ${steps} at their whole dwell, and two zeros. Loading and reaching speed come on top.`,
  );
  write("procedure-refusal", preview?.refusal);
}

function setUp(root) {
  file = editor(root, "procedure", {
    common: (values) => ["name", "steps.0.load_n" in values ? "steps" : "loads_n", ...COMMON],
    extra: () => ({ bearing: $("procedure-bearing").value || null }),
    draw,
  });
}

async function show(name) {
  const { bearings } = await call("/api/choices");
  offer($("procedure-bearing"), [["", "None: the rig alone"], ...named(bearings)]);
  await file.show(name);
}

export const page = {
  title: "Procedure",
  section: "Set-up",
  order: 42,
  role: "engineer",
  setUp,
  show,
};
