// The live plots. Each draws a bounded number of points, however long the service has run.

const SPAN_S = 60;
const SILENCE_S = 1.5; // a longer hole in the samples is drawn as a hole
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name ?? "quiet"}`);

function ticks(low, high, most) {
  const rough = (high - low) / Math.max(most, 2);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= rough);
  const found = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    found.push(Number((count * step).toPrecision(10)));
  }
  return found;
}

// Clears the canvas, draws the grid, and returns the pen, the two scales and the box that they span.
export function axes(canvas, [left, right], [bottom, top], xLabel) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const box = { left: 46, right: width - 14, top: 8, bottom: height - (xLabel ? 20 : 8) };
  const x = (value) => box.left + ((value - left) / (right - left)) * (box.right - box.left);
  const y = (value) => box.bottom - ((value - bottom) / (top - bottom)) * (box.bottom - box.top);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const rule = (value, ...rectangle) => {
    pen.fillStyle = colour(value === 0 ? "rule" : "ground");
    pen.fillRect(...rectangle.map(Math.round));
    pen.fillStyle = colour("quiet");
  };
  pen.textAlign = "right";
  for (const value of ticks(bottom, top, (box.bottom - box.top) / 24)) {
    rule(value, box.left, y(value), box.right - box.left, 1);
    pen.fillText(value, box.left - 6, y(value));
  }
  pen.textAlign = "center";
  for (const value of ticks(left, right, (box.right - box.left) / 64)) {
    rule(value, x(value), box.top, 1, box.bottom - box.top);
    if (xLabel) pen.fillText(xLabel(value), Math.min(x(value), width - 22), height - 8);
  }
  return { pen, x, y, box };
}

function line(pen, points, close = false) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  if (close) pen.closePath();
}

// `least` is what the plot spans at any rate, so that noise at rest does not fill it.
export function drawStrip(canvas, strip, least, labelled) {
  const { age_s: ages = [], low = [], high = [] } = strip ?? {};
  const bottom = Math.min(least[0], ...low);
  const top = Math.max(least[1], ...high);
  const margin = 0.06 * (top - bottom);
  const label = labelled ? (value) => (value ? `${value} s` : "now") : null;
  const { pen, x, y } = axes(canvas, [-SPAN_S, 0], [bottom - margin, top + margin], label);
  pen.fillStyle = pen.strokeStyle = colour("theory");
  pen.lineWidth = 1.5;
  pen.lineJoin = "round";
  const stretches = [];
  ages.forEach((age, index) => {
    if (index === 0 || ages[index - 1] - age > SILENCE_S) stretches.push([]);
    stretches.at(-1).push(index);
  });
  for (const stretch of stretches) {
    const edge = (values) => stretch.map((index) => [x(-ages[index]), y(values[index])]);
    line(pen, [...edge(high), ...edge(low).reverse()], true);
    pen.fill();
    pen.stroke();
  }
}

// `planned` are the limits of steps that have no point yet.
export function drawBand(canvas, bands, points, planned = []) {
  const known = points.filter((point) => point.load_n !== null && point.measured_nmm !== null);
  const gated = [...known, ...planned];
  const loads = [
    ...bands.flatMap((band) => band.load_n),
    ...gated.map((point) => 1.08 * point.load_n),
  ];
  const heights = gated.flatMap((point) => [point.measured_nmm, point.min_nmm, point.max_nmm]);
  const right = Math.max(...loads, 0) || 1;
  const top =
    1.06 * Math.max(...bands.flatMap((band) => band.high_nmm), ...heights.filter(Boolean), 0) || 1;
  const { pen, x, y } = axes(canvas, [0, right], [0, top], (value) => `${value} N`);
  const curve = (band, values) => band.load_n.map((load, index) => [x(load), y(values[index])]);
  pen.fillStyle = colour("band");
  for (const band of bands) {
    line(pen, [...curve(band, band.high_nmm), ...curve(band, band.low_nmm).reverse()], true);
    pen.fill();
  }
  pen.strokeStyle = colour("theory");
  pen.lineWidth = 1.5;
  for (const band of bands) {
    line(pen, curve(band, band.theory_nmm));
    pen.stroke();
  }
  for (const point of gated) limits(pen, x(point.load_n), y, point);
  for (const point of known)
    mark(pen, x(point.load_n), y(point.measured_nmm), point.tone ?? point.verdict);
}

// What is allowed at a point's own conditions, as brackets that open toward the good side.
function limits(pen, x, y, { min_nmm: least, max_nmm: most }) {
  pen.strokeStyle = colour("quiet");
  pen.lineWidth = 1.5;
  for (const [limit, tip] of [
    [least, -4],
    [most, 4],
  ].filter(([value]) => Number.isFinite(value))) {
    line(pen, [
      [x - 12, y(limit) + tip],
      [x - 12, y(limit)],
      [x + 12, y(limit)],
      [x + 12, y(limit) + tip],
    ]);
    pen.stroke();
  }
}

// A shape as well as a colour.
function mark(pen, x, y, verdict) {
  pen.fillStyle = pen.strokeStyle = colour(verdict);
  pen.beginPath();
  if (verdict === "fail") {
    pen.lineWidth = 4;
    for (const side of [-7, 7]) {
      pen.moveTo(x - 7, y - side);
      pen.lineTo(x + 7, y + side);
    }
    pen.stroke();
    return;
  }
  if (verdict === "within") {
    pen.lineWidth = 3;
    pen.arc(x, y, 6, 0, 2 * Math.PI);
    pen.stroke();
    return;
  }
  if (verdict === "pass") pen.arc(x, y, 7, 0, 2 * Math.PI);
  else if (verdict === "inconclusive")
    line(pen, [
      [x - 8, y],
      [x, y - 8],
      [x + 8, y],
      [x, y + 8],
    ]);
  else pen.rect(x - 6, y - 6, 12, 12);
  pen.fill();
}
