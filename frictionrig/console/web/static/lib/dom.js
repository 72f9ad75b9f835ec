// Building a page. Users' text reaches it only as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

// Properties with a dash, such as aria-label, are attributes. A null or false child is left out.
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter((child) => (child ?? false) !== false));
  return element;
}

// Writing the same text again would clear a selection, and make a screen reader repeat it.
export function write(id, text) {
  if ($(id).textContent !== (text ?? "")) $(id).textContent = text ?? "";
}

// Rebuilding at every poll would swallow a click, so it is done only when the data changes.
const shown = new WeakMap();
export function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (shown.get($(id)) === key) return;
  shown.set($(id), key);
  $(id).replaceChildren(...build(data).filter(Boolean));
}

// The next Tab goes into the page, and yet nothing has the focus, so Enter still confirms a prompt.
export function tabIntoPage() {
  const page = document.querySelector("[data-page]:not([hidden])");
  page.tabIndex = -1;
  page.focus({ preventScroll: true });
  page.blur();
  page.removeAttribute("tabindex");
}

export const chip = (tone, text = tone) => make("span", { className: `chip ${tone}` }, text);
export const link = (href, text) => make("a", { href, target: "_blank" }, text);
export const links = (...items) => make("span", { className: "links" }, ...items);
export const button = (text, onclick, className = "") =>
  make("button", { type: "button", onclick, className }, text);

// `columns` is a list of [heading, (row, index) => text or element, class such as "number"].
export function table(columns, rows, whenEmpty = "None.") {
  if (!rows.length) return make("p", { className: "quiet" }, whenEmpty);
  const head = ([heading, , className = ""]) => make("th", { className, scope: "col" }, heading);
  const line = (row, index) =>
    make(
      "tr",
      {},
      ...columns.map(([, cell, className = ""]) => make("td", { className }, cell(row, index))),
    );
  return make(
    "table",
    {},
    make("thead", {}, make("tr", {}, ...columns.map(head))),
    make("tbody", {}, ...rows.map(line)),
  );
}

const SEVERITIES = ["invalid", "fail", "inconclusive", "note"];

// The worst first, each with its severity as a word.
export function findingList(findings) {
  const rank = (finding) => SEVERITIES.indexOf(finding.severity);
  const item = ({ severity, message }) => make("li", {}, chip(severity), " ", sentence(message));
  return make(
    "ul",
    { className: "findings" },
    ...[...findings].sort((a, b) => rank(a) - rank(b)).map(item),
  );
}

export const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
export const percent = (value) => ((value ?? null) === null ? "–" : `${fixed(value, 1)} %`);
export const unitText = (unit) => unit.replace(/\*|(?<=^N)(?=[mc]?m$)/, "·").replace("degC", "°C");
export const figure = (value, digits = 4) =>
  (value ?? null) === null ? "–" : String(Number(value.toPrecision(digits)));
export const sentence = (text) =>
  text ? (text[0].toUpperCase() + text.slice(1)).replace(/([^.?!])$/, "$1.") : "";

// In this computer's own time zone, as the operator's clock shows it.
export function when(utc) {
  if (!utc) return "–";
  const time = new Date(utc);
  const local = new Date(time - time.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace("T", " ");
}
