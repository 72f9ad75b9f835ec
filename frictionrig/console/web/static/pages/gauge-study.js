// Repeatability and reproducibility.

import { chip, figure, make, percent, table } from "../lib/dom.js";
import { field } from "../lib/forms.js";
import { list, plot, quiet, scroll, simulated } from "./analysis/parts.js";
import { togetherPage } from "./analysis/together.js";

const TONES = { good: "pass", marginal: "inconclusive", unfit: "fail", unknown: "invalid" };
const LOADS = [
  ["Load, N", (load) => figure(load.load_n)],
  ["Repeatability", (load) => figure(load.repeatability_nmm)],
  ["Reproducibility", (load) => figure(load.reproducibility_nmm)],
  ["GRR", (load) => figure(load.grr_nmm)],
  ["Bearings", (load) => figure(load.part_nmm)],
  ["GRR share", (load) => percent(load.grr_pct)],
  ["Categories", (load) => figure(load.distinct_categories)],
];

function rating({ rating, tolerance_pct: ofTolerance, grr_pct: ofTotal }) {
  const of = ofTolerance === null ? "total variation" : "tolerance";
  const text = ` The gauge takes ${percent(ofTolerance ?? ofTotal)} of the ${of}.`;
  return make("h1", {}, chip(TONES[rating], rating), text);
}

export const page = togetherPage({
  title: "Gauge study",
  order: 63,
  route: "gauge-study",
  about:
    "Each operator tests the same bearings twice or more. Tick those runs, or drop a table with " +
    "the columns serial, operator and moment_nmm.",
  action: "Study them",
  fields: [field("Tolerance, N·mm (optional)", "tolerance_nmm", { type: "number", step: "any" })],
  unused: ["bearing", "rpm", "temperature_c", "radial_n", "zero"],
  result: ({ result, plot: svg }) => [
    rating(result),
    simulated(result.simulated),
    quiet("Custom calls under 10 % good, and over 30 % unfit. Standard deviations are in N·mm."),
    scroll(table(LOADS, result.loads)),
    list(result.notes),
    plot(svg, "Gauge study of the worst load"),
  ],
});
