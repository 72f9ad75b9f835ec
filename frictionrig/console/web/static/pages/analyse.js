// The verdict on one file or stored run, and what its trace shows.

import { call } from "../lib/api.js";
import { chip, findingList, link, make, sentence, table, when } from "../lib/dom.js";
import { choice } from "../lib/forms.js";
import {
  card,
  fileChooser,
  grid,
  list,
  plot,
  problem,
  quiet,
  scroll,
  showingIn,
  simulated,
  upload,
} from "./analysis/parts.js";
import { Answers } from "./analysis/questions.js";
import { zoomCard } from "./analysis/zoom.js";

const stored = choice("Or a stored run", "run", []);
const place = make("div", { className: "stack" });
const show = showingIn(place);

function openFiles(files) {
  stored.lastChild.value = "";
  show(async () => {
    if (files.length > 1) throw new Error("Drop one file here. Overlay and Trend take several.");
    const { id, name } = await upload(files[0]);
    return opened(`uploads/${id}`, name)();
  }, `Reading ${files[0].name}…`);
}

const openRun = (id) => show(opened(`runs/${encodeURIComponent(id)}`, id));

// Gives the work that builds the page. Each file has answers of its own.
function opened(source, name) {
  const path = (view, more = {}) =>
    `/api/analysis/${source}/${view}?${new URLSearchParams([...answers.query, ...Object.entries(more)])}`;
  const answers = new Answers(
    () => show(build),
    () => call(path("preview")),
  );
  async function build() {
    const found = await call(path("verdict")).catch((error) => error);
    const readable = !(found instanceof Error) || found.remedy?.option === "bearing";
    const whole = readable && (await call(path("trace")).catch(() => null));
    const trace = whole && zoomCard(whole, (span) => call(path("trace", span)));
    if (found instanceof Error) {
      const asked = await answers.question(found);
      return [asked ?? card(null, problem(found.message)), answers.summary(), trace];
    }
    const asked = await Promise.all(
      found.questions.map((each) => answers.question({ ...each, message: sentence(each.message) })),
    );
    const picture = found.plot && card(null, plot(found.plot, "The moment against its limits"));
    return [
      columns(
        make("div", { className: "stack" }, verdictCard(found, name, path), ...asked),
        picture,
      ),
      trace,
      whole && found.places.length > 0 && pointCard(found.places, path),
      columns(found.understood && understoodCard(found.understood), answers.summary()),
    ];
  }
  return build;
}

const columns = (...content) => make("div", { className: "columns" }, ...content);

function verdictCard({ result, summary, advice, headings, rows }, name, path) {
  const title = [chip(result.verdict), " ", result.serial ?? name];
  return card(
    null,
    make("h1", { tabIndex: -1, "data-result": "" }, ...title),
    simulated(result.simulated),
    make("p", {}, `Against ${result.bearing_name}: ${summary}`),
    findingList(result.findings),
    advice.length > 0 && list(advice.map((text) => `Hint: ${text}`)),
    scroll(table(...grid(headings, rows), "No point was measured.")),
    make("p", {}, link(path("report.html"), "Report")),
    quiet(`From ${name}, as judged now. This verdict is not recorded, and counts in no lot.`),
  );
}

function understoodCard({ columns, units, unused }) {
  const rows = Object.entries(columns).map(([role, header]) => [header, role, units[role] ?? "–"]);
  return card(
    "How the file was understood",
    table(...grid(["Column", "Read as", "Unit"], rows)),
    unused.length > 0 && make("p", {}, `Not used: ${unused.join(", ")}.`),
  );
}

function pointCard(places, path) {
  const plots = columns();
  const showPlots = showingIn(plots);
  const options = places.map((text, place) => [place, text]);
  const chooser = choice("Point", "point", options, places.length - 1);
  const draw = async () => {
    const { angle, spectrum } = await call(path("plots", { point: chooser.lastChild.value }));
    return [
      angle
        ? plot(angle, "Moment against angle")
        : quiet("A plot against angle needs an angle channel, or a held load and its speed."),
      spectrum
        ? plot(spectrum, "Order spectrum")
        : quiet("A spectrum needs the speed, and four sound turns of four samples or more."),
    ];
  };
  chooser.onchange = () => showPlots(draw);
  showPlots(draw);
  return card("Moment against angle, and the order spectrum", chooser, plots);
}

export const page = {
  title: "One run",
  section: "Analysis",
  order: 60,
  setUp(root) {
    root.classList.add("analysis");
    stored.onchange = ({ target }) => target.value && openRun(target.value);
    const chooser = fileChooser(root, false, openFiles);
    root.append(card(null, make("div", { className: "buttons" }, chooser, stored)), place);
  },
  async show(id) {
    if (id) openRun(id);
    const chosen = id ?? stored.lastChild.value;
    const option = (run) => {
      const text = [run.serial ?? run.id, run.lot, when(run.started_utc), run.verdict];
      return new Option(text.filter(Boolean).join(" · "), run.id, false, run.id === chosen);
    };
    const runs = await call("/api/runs");
    stored.lastChild.replaceChildren(new Option("Choose…", ""), ...runs.map(option));
  },
};
