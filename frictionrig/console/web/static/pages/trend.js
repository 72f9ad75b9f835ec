// Control charts across lots.

import { make, sentence, table } from "../lib/dom.js";
import { list, plot, scroll, simulated } from "./analysis/parts.js";
import { togetherPage } from "./analysis/together.js";

const figures = (chart) =>
  `${chart.bearing_name}: ${chart.points.length} points, centre ${chart.centre_pct.toFixed(2)} %, ` +
  `sigma ${chart.sigma_pct.toFixed(2)} %.`;

export const page = togetherPage({
  title: "Trend",
  order: 62,
  route: "trend",
  about: "Chart each bearing's mean deviation in time order, to see a drift before a lot fails.",
  action: "Chart them",
  result: ({ result, rules, plot: svg }) => [
    simulated(result.simulated),
    plot(svg, "Control chart"),
    list([...result.charts.map(figures), ...result.notes]),
    make("h2", {}, "Signals"),
    scroll(
      table(
        [
          ["Serial", (signal) => signal.serial],
          ["Lot", (signal) => signal.lot],
          ["Why", (signal) => sentence(rules[signal.rule])],
        ],
        result.signals,
      ),
    ),
  ],
});
