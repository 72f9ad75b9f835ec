// One renderer for every form of settings. The service describes the fields, and reads what is typed.

import { post } from "./api.js";
import { operator } from "./app.js";
import { button, make } from "./dom.js";

export const typedIn = (form) => Object.fromEntries(new FormData(form));

// It keeps its room while the service draws it.
export function plot(src, alt, failing = "The plot could not be drawn.") {
  const onerror = ({ target }) => target.replaceWith(make("p", { className: "quiet" }, failing));
  return make("img", { src, alt, className: "plot", onerror });
}

// With the name for the log of changes.
export const signed = (path, body = {}) =>
  post(`/api/setup/${path}`, { ...body, operator: operator() });

export const named = (files) =>
  files.map(({ file, name }) => [file, name === file ? file : `${name} (${file})`]);

// `options` is a list of [value, text]. What was chosen stays, if it is still among them.
export function offer(select, options, chosen = select.value) {
  select.replaceChildren(
    ...options.map(([value, text]) => new Option(text, value, false, value === chosen)),
  );
}

// The required fields and those named in `common` come first. The rest are folded away.
export function settings(fields, values, common = [], more = "More settings") {
  const listed = common.flatMap((name) => fields.filter((field) => field.name === name));
  const first = [...new Set([...listed, ...fields.filter((field) => field.required)])];
  const rest = fields.filter((field) => !first.includes(field));
  const groups = [...new Set(["", ...rest.map((field) => field.group)])];
  const folded = groups.flatMap((group) => [
    group && make("h3", {}, group),
    ...rest.filter((field) => field.group === group).map((field) => setting(field, values)),
  ]);
  const count = rest.filter((field) =>
    Object.keys(values).some((name) => isIn(name, field) && values[name]),
  ).length;
  const summary = make("summary", {}, count ? `${more} (${count} set)` : more);
  return make(
    "div",
    { className: "settings" },
    ...first.map((field) => setting(field, values)),
    rest.length > 0 &&
      make("details", {}, summary, make("div", { className: "settings" }, ...folded)),
  );
}

const isIn = (name, field) => `${name}.`.startsWith(`${field.name}.`);

function setting(field, values) {
  const hint =
    { numbers: " Put a space between them.", lines: " One on each line." }[field.kind] ?? "";
  const words = (field.help.replace(/([^.?])$/, "$1.") + hint).trim();
  const help = words && make("small", { className: "quiet" }, words);
  if (field.kind === "rows") return rows(field, values, help);
  return make("label", {}, make("span", {}, field.label), control(field, field.name, values), help);
}

function control(field, name, values, label = field.label) {
  const shared = { name, "aria-label": label, "aria-required": field.required };
  const value = values[name] ?? "";
  if (field.kind === "lines") return make("textarea", { ...shared, value, rows: 2 });
  if (field.kind !== "choice") {
    return make("input", {
      ...shared,
      value,
      placeholder: field.default,
      autocomplete: "off",
      spellcheck: false,
    });
  }
  const select = make("select", shared);
  const options = [...new Set([...field.choices, value])]
    .filter(Boolean)
    .map((each) => [each, each]);
  offer(select, [["", field.default ? `${field.default} (default)` : "–"], ...options], value);
  return select;
}

function rows(field, values, help) {
  const body = make("tbody");
  function add() {
    const number = body.rows.length;
    const cell = (column) =>
      make(
        "td",
        {},
        control(
          column,
          `${field.name}.${number}.${column.name}`,
          values,
          `${column.label}, row ${number + 1}`,
        ),
      );
    body.append(make("tr", {}, ...field.columns.map(cell)));
  }
  const isGiven = (number) =>
    field.columns.some(({ name }) => `${field.name}.${number}.${name}` in values);
  while (isGiven(body.rows.length) || body.rows.length < 2) add();
  // An empty row counts for nothing, so it is numbered last: an error then finds its own row.
  body.oninput = () => {
    const isEmpty = (row) =>
      [...row.querySelectorAll("[name]")].every((input) => !input.value.trim());
    const ordered = [...body.rows].sort((a, b) => isEmpty(a) - isEmpty(b));
    for (const [number, row] of ordered.entries()) {
      for (const [place, input] of row.querySelectorAll("[name]").entries()) {
        input.name = `${field.name}.${number}.${field.columns[place].name}`;
      }
    }
  };
  const heads = field.columns.map(({ label }) => make("th", { scope: "col" }, label));
  return make(
    "fieldset",
    {},
    make("legend", {}, field.label),
    help,
    make("input", { type: "hidden", name: field.name }),
    make("table", {}, make("thead", {}, make("tr", {}, ...heads)), body),
    button("Add a row", () => {
      add();
      body.lastChild.querySelector("[name]").focus();
    }),
  );
}
