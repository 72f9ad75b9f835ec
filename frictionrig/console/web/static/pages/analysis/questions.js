// What the data leaves open becomes a question. The answers go with each later request.

import { call } from "../../lib/api.js";
import { button, make, table } from "../../lib/dom.js";
import { choice, field, onSubmit } from "../../lib/forms.js";
import { card, grid, put, quiet, scroll } from "./parts.js";

const TITLES = {
  bearing: "Bearing file",
  column: "Column",
  unit: "Unit",
  sheet: "Sheet",
  encoding: "Encoding",
  decimal: "Decimal mark",
  serial: "Serial number",
  rpm: "Speed, rpm",
  temperature_c: "Temperature, °C",
  radial_n: "Radial load, N",
  zero: "Sensors at zero when idle",
};
const NUMBERS = ["rpm", "temperature_c", "radial_n"];
const PAIRS = ["column", "unit"];
const USUAL = { decimal: ["point", "comma"], zero: ["both", "moment", "none"] };
const ROLES = "moment load time speed direction angle temperature radial serial operator";
let lastBearing = null;

const words = (option, value) => (PAIRS.includes(option) ? value.replace("=", " is ") : value);
const same = (texts) => texts.map((text) => [text, text]);

// Nothing is chosen beforehand, since a guess that is merely confirmed could pass a bad bearing.
function pick(label, name, options, chosen) {
  const made = choice(label, name, [["", "Choose…"], ...options], chosen);
  made.lastChild.required = true;
  return made;
}

export class Answers {
  #given = new Map();
  #previews = new Map();

  // `again` is called after each answer. `preview` gives the top of the file, if there is one.
  constructor(again, preview, unused = []) {
    Object.assign(this, { again, preview });
    this.options = Object.keys(TITLES).filter((option) => !unused.includes(option));
  }

  get query() {
    return new URLSearchParams([...this.#given.values()]);
  }

  // The card that asks for a remedy. There is none for one that no answer settles.
  async question({ message, remedy, optional }) {
    const option = remedy?.option.replace("-", "_");
    if (!this.options.includes(option)) return null;
    const shown = option === "bearing" ? null : await this.#topOfFile();
    const form = await this.#form(option, remedy.choices, shown);
    if (optional) {
      const summary = make("summary", {}, `Optional: ${message}`);
      return make("details", { className: "card" }, summary, form, previewOf(shown));
    }
    const asked = card("Question", make("p", {}, message), form, previewOf(shown));
    asked.classList.add("question");
    return asked;
  }

  // The answers so far, and a way to give one that was not asked for.
  summary() {
    const item = ([key, [option, value]]) => {
      const text = `${TITLES[option]}: ${words(option, value)}`;
      const undo = button("Take back", () => this.#given.delete(key) && this.again());
      undo.ariaLabel = `Take back ${text}`;
      return make("li", { className: "buttons" }, text, undo);
    };
    const place = make("div", { className: "stack" });
    const topics = this.options.map((option) => [option, TITLES[option]]);
    const topic = pick("State or change", "topic", topics);
    topic.onchange = async ({ target }) => {
      const option = target.value;
      const shown = PAIRS.includes(option) ? await this.#topOfFile() : null;
      const form = option && (await this.#form(option, [], shown));
      if (option === target.value) put(place, form, previewOf(shown));
    };
    const given = make("ul", { className: "stack" }, ...[...this.#given].map(item));
    return card("Your answers", given, topic, place);
  }

  // Asked for once with each set of answers, since it reads the whole file.
  #topOfFile() {
    const key = String(this.query);
    if (!this.#previews.has(key))
      this.#previews.set(
        key,
        this.preview().catch(() => null),
      );
    return this.#previews.get(key);
  }

  async #form(option, choices, shown) {
    const controls = await controlsFor(option, choices.length ? choices : USUAL[option], shown);
    const submit = make("button", { className: "primary" }, "Answer");
    const form = make("form", { className: "buttons" }, ...controls, submit);
    onSubmit(form, ({ name, value }) => {
      const whole = name ? `${name}=${value}` : value;
      const key = PAIRS.includes(option) ? `${option} ${whole.split("=")[0]}` : option;
      this.#given.set(key, [option, whole]);
      if (option === "bearing") lastBearing = value;
      this.again();
    });
    return form;
  }
}

async function controlsFor(option, choices, shown) {
  const title = TITLES[option];
  if (option === "bearing") {
    const { bearings } = await call("/api/choices");
    const files = bearings.map(({ file, name }) => [file, `${name} (${file})`]);
    const describe = make("a", { href: "#bearing" }, "Describe a bearing");
    return [pick(title, "value", files, lastBearing), !files.length && describe];
  }
  const worded = choices?.map((each) => [each, words(option, each)]);
  if (worded) return [pick(title, "value", worded)];
  const typed = (label, name, more) => field(label, name, { required: true, ...more });
  const headers = (shown?.headers ?? []).map((header, place) => [place + 1, header]);
  const column = (name) => (headers.length ? pick("Column", name, headers) : typed("Column", name));
  if (option === "column") return [pick("Role", "name", same(ROLES.split(" "))), column("value")];
  if (option === "unit") return [column("name"), typed("Unit", "value")];
  return [typed(title, "value", NUMBERS.includes(option) ? { type: "number", step: "any" } : {})];
}

function previewOf(shown) {
  if (!shown?.rows.length) return null;
  const numbered = shown.headers.map((header, place) => `${place + 1}. ${header}`);
  const rows = table(...grid(numbered.length ? numbered : ["Line"], shown.rows));
  return make("div", { className: "preview" }, quiet("The file begins:"), scroll(rows));
}
