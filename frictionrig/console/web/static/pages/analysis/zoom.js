// A trace of any length. The service sends each pixel's least and greatest value, so no spike is lost.

import { button, make, unitText } from "../../lib/dom.js";
import { axes, colour } from "../../lib/plots.js";
import { card, quiet } from "./parts.js";

const STEP = 2;
const LEAST_SAMPLES = 12;
const HELP =
  "Drag to move. Zoom with two fingers, a double click, or a click and then the wheel. " +
  "Keys: + and − zoom, ← and → move, Home shows all.";
// Each use has its word as well as a colour, and what is not judged is hatched.
const USES = {
  point: { word: "Point", fill: "#cfe8d5" },
  judged: { word: "Judged", fill: "#e8f1fb" },
  zero: { word: "Zero", fill: "#dfe2e6" },
  "left-out": { word: "Left out", fill: "#fff", slant: 1 },
  gap: { word: "Samples lost", fill: "#e4dbf2", slant: -1 },
};

// `ask` is given the query of a span, and `whole` is its answer for all of the trace.
export function zoomCard(whole, ask) {
  const { first_s: first, last_s: last } = whole;
  const length = last - first || 1;
  const least = Math.min(length, (LEAST_SAMPLES * length) / whole.channels[0].samples);
  let [span, data, box, asking] = [[first, first + length], whole, null, false];
  const canvases = whole.channels.map(() => make("canvas"));
  const status = make("p", { role: "status" });
  const pointed = quiet(HELP);
  const title = ({ channel, unit }) => quiet(`${channel}, ${unitText(unit ?? "no unit")}`);
  const view = make(
    "div",
    { className: "zoom", tabIndex: 0, role: "application", "aria-label": `Trace. ${HELP}` },
    ...whole.channels.flatMap((channel, place) => [title(channel), canvases[place]]),
  );

  const width = () => span[1] - span[0];
  const pixels = () => Math.min(10_000, Math.ceil((box.right - box.left) * devicePixelRatio));
  const share = (clientX) =>
    (clientX - view.getBoundingClientRect().left - box.left) / (box.right - box.left);
  const timeAt = (clientX) => span[0] + share(clientX) * width();
  const zoom = (by, at = 0.5) => hold(span[0] + at * width(), at, width() / by);
  const move = (by) => hold(span[0] + by * width(), 0, width());
  const all = () => hold(first, 0, length);

  // Shows `wanted` seconds, with `time` at that share of the way across.
  function hold(time, at, wanted) {
    const size = Math.min(Math.max(wanted, least), length);
    const start = Math.min(Math.max(time - at * size, first), first + length - size);
    span = [start, start + size];
    canvases.forEach((canvas, place) => {
      box = draw(canvas, span, data.channels[place], data);
    });
    catchUp();
  }

  // One request at a time, however fast the hand is.
  async function catchUp() {
    if (asking) return;
    asking = true;
    const asked = span;
    try {
      data = await ask({ start_s: asked[0], end_s: asked[1], pixels: pixels() });
      canvases.forEach((canvas, place) => {
        draw(canvas, span, data.channels[place], data);
      });
      status.textContent = describe(data);
    } catch (error) {
      status.textContent = error.message;
    }
    asking = false;
    if (asked !== span) catchUp();
  }

  const fingers = new Map(); // the time that each pointer holds, and where it is now
  view.onpointerdown = ({ pointerId, clientX }) => {
    view.setPointerCapture(pointerId);
    fingers.set(pointerId, { x: clientX });
    for (const finger of fingers.values()) finger.time = timeAt(finger.x);
    explain(clientX);
  };
  view.onpointermove = ({ pointerId, clientX }) => {
    if (!fingers.has(pointerId)) return explain(clientX);
    fingers.get(pointerId).x = clientX;
    const [one, two] = fingers.values();
    const pinched = two && (two.time - one.time) / (share(two.x) - share(one.x));
    hold(one.time, share(one.x), pinched > 0 ? pinched : width());
  };
  view.onlostpointercapture = ({ pointerId }) => fingers.delete(pointerId);
  view.ondblclick = ({ clientX }) => zoom(STEP * STEP, share(clientX));
  view.onwheel = (event) => {
    if (document.activeElement !== view && !event.ctrlKey) return; // the page must still scroll
    event.preventDefault();
    zoom(STEP ** (-Math.sign(event.deltaY) / 2), share(event.clientX));
  };
  const moves = [
    ["Zoom in", ["+", "="], () => zoom(STEP)],
    ["Zoom out", ["-"], () => zoom(1 / STEP)],
    ["Earlier", ["ArrowLeft"], () => move(-0.25)],
    ["Later", ["ArrowRight"], () => move(0.25)],
    ["Show all", ["Home"], all],
  ];
  view.onkeydown = (event) => {
    const found = moves.find(([, keys]) => keys.includes(event.key));
    if (!found || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    found[2]();
  };
  view.onpointerleave = () => {
    pointed.textContent = HELP;
  };
  function explain(clientX) {
    const why = whyAt(data, timeAt(clientX));
    pointed.textContent = why ? `${why}.` : HELP;
  }

  new ResizeObserver(() => view.clientWidth && move(0)).observe(view);
  const buttons = moves.map(([text, , work]) => button(text, work));
  const key = Object.values(USES).map((use) => make("span", {}, swatch(use), ` ${use.word}`));
  const bar = make("div", { className: "buttons" }, ...buttons, ...key);
  return card("Trace, as the sensors read it", bar, view, status, pointed);
}

const marked = ({ stretches, gaps }) => [
  ...stretches,
  ...gaps.map((gap) => ({ ...gap, use: "gap", why: `Samples of the ${gap.channel} were lost` })),
];
const whyAt = (data, time) =>
  marked(data).findLast((each) => each.start_s <= time && time <= each.end_s)?.why;

function extremes({ low, high }) {
  const known = [...low, ...high].filter((value) => value !== null);
  return known.length ? [Math.min(...known), Math.max(...known)] : [];
}

function describe(data) {
  const { start_s: start, end_s: end, channels } = data;
  const digits = Math.min(9, Math.max(0, 2 - Math.floor(Math.log10(end - start))));
  const range = (each) =>
    `The ${each.channel}: ${
      extremes(each)
        .map((value) => Number(value.toPrecision(5)))
        .join(" to ") || "no reading"
    }${each.unread.includes(true) ? ", with overloads or blanks (▼)" : ""}.`;
  const why = whyAt(data, (start + end) / 2);
  return [
    `${start.toFixed(digits)} to ${end.toFixed(digits)} s,`,
    `${channels[0].samples.toLocaleString("en")} samples.`,
    ...channels.map(range),
    why ? `In the middle: ${why.toLowerCase()}.` : "",
  ].join(" ");
}

function shade(pen, { fill, slant }, left, right, top, bottom) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  pen.globalCompositeOperation = "multiply"; // the grid shows through
  pen.fillStyle = fill;
  pen.fill();
  pen.beginPath();
  const rise = bottom - top;
  for (let x = left - rise; slant && x < right + rise; x += 9) {
    pen.moveTo(x, bottom);
    pen.lineTo(x + slant * rise, top);
  }
  pen.strokeStyle = "#aab2bc";
  pen.stroke();
  pen.restore();
}

function swatch(use) {
  const canvas = make("canvas", { width: 24, height: 14, className: "swatch" });
  shade(canvas.getContext("2d"), use, 0, 24, 0, 14);
  return canvas;
}

function draw(canvas, span, outline, data) {
  const [bottom = 0, top = 1] = extremes(outline);
  const margin = 0.08 * (top - bottom || Math.abs(top) || 1);
  const heights = [bottom - margin, top + 2 * margin];
  const { pen, x, y, box } = axes(canvas, span, heights, (value) => `${value} s`);
  const across = (time) => Math.min(Math.max(x(time), box.left), box.right);
  for (const { start_s, end_s, use } of marked(data)) {
    const [left, right, { word }] = [across(start_s), across(end_s), USES[use]];
    shade(pen, USES[use], left, Math.max(right, left + 1), box.top, box.bottom);
    if (outline === data.channels[0] && pen.measureText(word).width + 4 < right - left)
      pen.fillText(word, (left + right) / 2, box.top + 8);
  }
  pen.beginPath();
  pen.rect(box.left - 2, 0, box.right - box.left + 4, box.bottom);
  pen.clip();
  pen.fillStyle = pen.strokeStyle = colour("ink");
  const gaps = data.gaps.filter((gap) => gap.channel === outline.channel);
  const dot = outline.samples < (box.right - box.left) / 8 ? 2 : 0.6;
  let before = null; // the time of the last pixel that had a reading
  pen.beginPath();
  outline.time_s.forEach((time, place) => {
    const [low, high] = [outline.low[place], outline.high[place]];
    if (outline.unread[place]) pen.fillText("▼", x(time), box.top);
    if (low !== null) {
      const lost = gaps.some((gap) => before <= gap.start_s && gap.end_s <= time);
      pen[before === null || lost ? "moveTo" : "lineTo"](x(time), y((low + high) / 2));
      pen.fillRect(x(time) - dot, y(high) - dot, 2 * dot, y(low) - y(high) + 2 * dot);
    }
    before = low === null ? null : time;
  });
  pen.stroke();
  return box;
}
