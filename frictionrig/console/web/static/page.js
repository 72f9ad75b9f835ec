// What every view shares. Users' text reaches the page only as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

// Writing the same text again would clear a selection, and make a screen reader repeat it.
export function write(id, text) {
  if ($(id).textContent !== (text ?? "")) $(id).textContent = text ?? "";
}

// Rebuilding at every poll would swallow a click, so it is done only when the data changes.
const shown = new Map();
export function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  $(id).replaceChildren(...build(data));
}

export const chip = (verdict) => make("span", { className: `chip ${verdict}` }, verdict);
export const link = (href, text) => make("a", { href, target: "_blank" }, text);
export const button = (text, onclick, className = "") =>
  make("button", { type: "button", onclick, className }, text);

export const runPath = (id) => `/api/runs/${encodeURIComponent(id)}`;
export function lotLinks(id) {
  const forms = { html: "Report", pdf: "Certificate", xlsx: "Excel", json: "JSON", xml: "JUnit" };
  return Object.entries(forms).map(([form, text]) => link(`/api/lots/${id}/report.${form}`, text));
}

export const percent = (value) => (value === null ? "–" : `${value.toFixed(1)} %`);
export const sentence = (text) => (text ? text[0].toUpperCase() + text.slice(1) : "");
export const operator = () => $("operator").value.trim() || null;

export async function call(path, options = {}) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw Object.assign(new Error("The service does not answer."), { code: "offline" });
  }
  const text = await response.text();
  const data = text ? JSON.parse(text) : null;
  if (!response.ok) throw Object.assign(new Error(data.message), { code: data.error });
  return data;
}

export const post = (path, body = {}) =>
  call(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
