// A bearing file, with its curve or its drawing's limits drawn as it is typed.

import { $, figure, make, table, write } from "../lib/dom.js";
import { editor } from "../lib/editor.js";
import { drawBand } from "../lib/plots.js";

const within = (group, keys) => keys.map((key) => `${group}.${key}`);
const BALL_SET = [
  "balls",
  "ball_diameter_mm",
  "pitch_diameter_mm",
  "inner_groove_radius_mm",
  "outer_groove_radius_mm",
  "contact_angle_deg",
];
const OIL = ["viscosity_40_mm2_s", "viscosity_100_mm2_s", "lubrication", "oil"];
// For each way to describe a bearing: what a new one starts with, and its first fields.
const WAYS = {
  designation: [
    { "friction.model": "skf" },
    [
      "designation",
      "ratings.static_n",
      ...within("friction", [...OIL, "model"]),
      "acceptance.limit_pct",
    ],
  ],
  drawing: [{}, ["limits", ...within("conditions", ["speed_rpm", "directions"])]],
  geometry: [
    { "friction.model": "cageless" },
    [
      "arrangement",
      ...within("geometry", BALL_SET),
      ...within("friction", ["model", "rolling_mm", "sliding"]),
      "acceptance.limit_pct",
    ],
  ],
  master: [
    {},
    [
      "acceptance.limit_pct",
      ...within("conditions", ["load_range_n", "speed_rpm", "temperature_c"]),
    ],
  ],
};
const way = $("bearing-way").control;
const conditions = [...$("bearing-at").querySelectorAll("input")];
let file = null;

function wayOf(values) {
  const model = values["friction.model"];
  if (!model) return "drawing";
  return model === "master"
    ? "master"
    : ["skf", "palmgren"].includes(model)
      ? "designation"
      : "geometry";
}

function draw(preview, why) {
  write("bearing-why", why);
  $("bearing-shown").hidden = !preview;
  if (!preview) return;
  const { at, load_n: loads, limits, notes } = preview;
  for (const input of conditions) input.placeholder = figure(at[input.dataset.condition]);
  $("bearing-at").hidden = !loads.length;
  const brackets = limits.map(([load_n, min_nmm, max_nmm]) => ({ load_n, min_nmm, max_nmm }));
  drawBand($("bearing-curve"), [preview], [], brackets);
  const onCurve = loads.map((load, place) => [
    load,
    preview.low_nmm[place],
    preview.high_nmm[place],
    preview.theory_nmm[place],
  ]);
  const rows = [
    ...onCurve.filter((_, place) => place && (loads.length - 1 - place) % 10 === 0),
    ...limits,
  ];
  const column = (heading, place) => [heading, (row) => figure(row[place]), "number"];
  $("bearing-figures").replaceChildren(
    table(
      [column("Axial load, N", 0), column("Least", 1), column("Curve", 3), column("Greatest", 2)],
      rows,
      "",
    ),
  );
  $("bearing-notes").replaceChildren(...notes.map((note) => make("li", {}, note)));
}

function setUp(root) {
  const given = () => conditions.filter((input) => input.value !== "" && input.checkValidity());
  file = editor(root, "bearing", {
    common: (values) => ["name", ...WAYS[wayOf(values)][1]],
    extra: () => ({
      at: Object.fromEntries(
        given().map((input) => [input.dataset.condition, Number(input.value)]),
      ),
    }),
    opened(name) {
      $("bearing-way").hidden = Boolean(name);
      return name ? {} : WAYS[way.value][0];
    },
    draw,
  });
  way.onchange = () =>
    file.lay({ name: root.querySelector("[name=name]")?.value, ...WAYS[way.value][0] });
}

export const page = {
  title: "Bearing",
  section: "Set-up",
  order: 43,
  role: "engineer",
  setUp,
  show: (name) => file.show(name),
};
