// A page on which stored runs are ticked, or files dropped, to be analysed together.

import { call, post } from "../../lib/api.js";
import { tell } from "../../lib/app.js";
import { button, chip, make, table, when } from "../../lib/dom.js";
import { field } from "../../lib/forms.js";
import { card, fileChooser, problem, put, quiet, showingIn, upload } from "./parts.js";
import { Answers } from "./questions.js";

const MOST = 1000; // that the service takes together

// `fields` are further query options, and `result` builds the content from the service's answer.
export function togetherPage({ title, order, route, about, action, fields = [], unused, result }) {
  const [files, ticked] = [[], new Set()];
  let [runs, searches, answers] = [[], 0, null];
  const rows = make("div", { className: "scroll choices" });
  const count = make("span", { role: "status" });
  const search = field("Find runs", "", { type: "search", placeholder: "Serial, lot or verdict" });
  const place = make("div", { className: "stack" });
  const show = showingIn(place);
  const form = make("form", { className: "stack" });
  const chosen = (kind) => [...files, ...runs].filter((each) => ticked.has(each.id) && kind(each));
  const isFile = (each) => "name" in each;

  function list() {
    const name = (each) => each.name ?? each.serial ?? each.id;
    const tick = (each) => {
      const box = make("input", { type: "checkbox", checked: ticked.has(each.id) });
      box.onchange = () => {
        ticked[box.checked ? "add" : "delete"](each.id);
        changed();
      };
      return make("label", {}, box, name(each));
    };
    const columns = [
      ["Run or file", tick],
      ["Lot", (each) => each.lot],
      ["Started", (each) => when(each.started_utc), "whole"],
      ["Verdict", (each) => each.verdict && chip(each.verdict)],
    ];
    const more = runs.length === MOST && quiet(`These are the latest ${MOST}.`);
    put(rows, table(columns, [...files, ...runs], "No stored run was found."), more);
  }

  // Neither a result nor what was said of one file must be taken for another's.
  function changed() {
    count.textContent = `${ticked.size} ticked`;
    show(async () => [], null);
    answers = new Answers(() => show(build), preview, ["serial", ...(unused ?? [])]);
  }

  async function find() {
    const turn = ++searches;
    const query = new URLSearchParams({ search: search.lastChild.value, limit: MOST });
    const found = await call(`/api/runs?${query}`);
    if (turn !== searches) return;
    const kept = chosen((each) => !isFile(each) && !found.some(({ id }) => id === each.id));
    runs = [...kept, ...found];
    list();
  }

  async function preview() {
    const [only, ...others] = chosen(isFile);
    if (!only || others.length) return null;
    return call(`/api/analysis/uploads/${only.id}/preview?${answers.query}`);
  }

  async function build() {
    const [query, asking] = [answers.query, answers];
    for (const [name, value] of new FormData(form)) if (value) query.set(name, value);
    const ids = (kind) => chosen(kind).map(({ id }) => id);
    const body = { runs: ids((each) => !isFile(each)).reverse(), uploads: ids(isFile) };
    const content = await post(`/api/analysis/${route}?${query}`, body).then(
      (found) => card(null, ...result(found)),
      async (error) => (await asking.question(error)) ?? card(null, problem(error.message)),
    );
    return [content, asking.summary()];
  }

  async function take(dropped) {
    const sending = Promise.allSettled(dropped.map(upload));
    show(() => sending.then(() => []));
    const sent = await sending;
    for (const { value } of sent.filter((each) => each.value)) {
      files.push(value);
      ticked.add(value.id);
    }
    list();
    changed();
    const refused = sent.find((each) => each.reason)?.reason;
    show(refused ? () => Promise.reject(refused) : build);
  }

  function tickAll(wanted) {
    ticked.clear();
    for (const { id } of wanted ? [...files, ...runs] : []) ticked.add(id);
    list();
    changed();
  }

  function setUp(root) {
    root.classList.add("analysis", "together");
    search.oninput = () => find().catch((error) => tell(error.message));
    form.onsubmit = (event) => {
      event.preventDefault();
      show(build);
    };
    const all = [button("Tick all", () => tickAll(true)), button("Clear", () => tickAll(false))];
    const submit = make("button", { className: "primary" }, action);
    form.append(...fields, make("div", { className: "buttons" }, submit, ...all, count));
    const chooser = fileChooser(root, true, take);
    root.append(card(null, quiet(about), chooser, search, form, rows), place);
    changed();
  }

  return { title, section: "Analysis", order, setUp, show: find };
}
