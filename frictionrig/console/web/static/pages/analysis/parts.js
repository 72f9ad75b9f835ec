// What the analysis pages share.

import { call } from "../../lib/api.js";
import { make } from "../../lib/dom.js";

const MAX_UPLOAD_MB = 200; // the service checks it too

export const card = (title, ...content) =>
  make("section", { className: "card stack" }, title && make("h2", {}, title), ...content);
export const quiet = (text) => make("p", { className: "quiet" }, text);
export const scroll = (content) => make("div", { className: "scroll", tabIndex: 0 }, content);
export const list = (texts) => make("ul", {}, ...texts.map((text) => make("li", {}, text)));
export const problem = (text) => make("p", { className: "error refusal", role: "alert" }, text);
export const simulated = (is) => is && make("p", { className: "caution" }, "SIMULATED data.");
export const put = (place, ...content) => place.replaceChildren(...content.filter(Boolean));

export const grid = (headings, rows) => [
  headings.map((heading, place) => [heading, (row) => row[place]]),
  rows,
];

// As a picture, so that nothing in it can act on the page.
export const plot = (svg, alt) =>
  make("img", { className: "plot", alt, src: `data:image/svg+xml,${encodeURIComponent(svg)}` });

export async function upload(file) {
  if (file.size > MAX_UPLOAD_MB * 1e6)
    throw new Error(`${file.name} is over the limit of ${MAX_UPLOAD_MB} MB.`);
  const query = new URLSearchParams({ name: file.name });
  return call(`/api/analysis/uploads?${query}`, { method: "POST", body: file });
}

// Gives the control that chooses files. They can also be dropped anywhere on `root`.
export function fileChooser(root, multiple, take) {
  const input = make("input", { type: "file", multiple, "data-focus": "" });
  input.onchange = () => {
    if (input.files.length) take([...input.files]);
    input.value = ""; // so that the same file can be chosen again, once it is mended
  };
  root.ondragover = (event) => {
    event.preventDefault();
    root.classList.add("dropping");
  };
  root.ondragleave = () => root.classList.remove("dropping");
  root.ondrop = (event) => {
    event.preventDefault();
    root.classList.remove("dropping");
    if (event.dataTransfer.files.length) take([...event.dataTransfer.files]);
  };
  const words = `Drop ${multiple ? "files" : "a file"} here, or choose (up to ${MAX_UPLOAD_MB} MB)`;
  return make("label", { className: "drop" }, words, input);
}

// Gives a function that fills `place` with what its `work` gives. Only the latest work counts.
export function showingIn(place) {
  let turns = 0;
  return async (work, waiting = "Working…") => {
    const turn = ++turns;
    put(place, waiting && make("p", { className: "notice", role: "status" }, waiting));
    const content = await work().catch((error) => [problem(error.message)]);
    if (turn !== turns) return;
    put(place, ...content);
    if (document.activeElement === document.body || place.querySelector(".question"))
      place.querySelector(".question :is(select, input), [data-result]")?.focus();
  };
}
