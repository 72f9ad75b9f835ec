// Several runs of one bearing type over one band.

import { chip, percent, table } from "../lib/dom.js";
import { plot, scroll, simulated } from "./analysis/parts.js";
import { togetherPage } from "./analysis/together.js";

const RUNS = [
  ["Serial", (run) => run.serial],
  ["Lot", (run) => run.lot],
  ["Verdict", (run) => chip(run.verdict)],
  ["Largest deviation", (run) => percent(run.max_deviation_pct), "number"],
];

export const page = togetherPage({
  title: "Overlay",
  order: 61,
  route: "overlay",
  about: "Lay runs of one bearing type over each other, and over what is allowed.",
  action: "Overlay them",
  result: (found) => [
    simulated(found.runs.some((run) => run.simulated)),
    plot(found.plot, "The runs overlaid"),
    scroll(table(RUNS, found.runs)),
  ],
});
