// Which page is shown. Each module in pages/ exports one, and all but `title` is optional:
//
//   export const page = {
//     title, section, order, role,   // pages of one section share a tab; with no order, no tab
//     setUp(root) {},                // once, before it is first shown
//     async show(argument) {},       // at #name or #name/argument
//     update() {},                   // while it is shown, whenever `app` has news
//     hide() {},
//   };

import { app, isEngineer, tell } from "../lib/app.js";
import { $, fill, make, tabIntoPage } from "../lib/dom.js";
import { closeDialogs } from "../lib/forms.js";

const pages = new Map();
let shown = null;
let address = null;

// One by one, so that a page that does not load cannot take Stop or the others with it.
export async function loadPages() {
  const load = async (root) => {
    const { page } = await import(`../pages/${root.dataset.page}.js`);
    pages.set(root.dataset.page, { section: page.title, ...page, name: root.dataset.page, root });
  };
  await Promise.all(
    [...document.querySelectorAll("[data-page]")].map((root) => load(root).catch(reportError)),
  );
}

export const isShown = (name) => shown?.name === name;

export function route(needs) {
  if (app.state === null && !needs) return;
  const home = app.state?.lot_id ? "test" : app.state?.rig ? "lot" : "start";
  if (!needs && !pages.has(location.hash.slice(1).split("/")[0]))
    history.replaceState(null, "", `#${home}`);
  const [name, argument = ""] = location.hash.slice(1).split("/");
  const asked = needs ? null : pages.get(name);
  const barred = asked?.role === "engineer" && !isEngineer();
  const wanted = needs || barred ? `sign-in/${needs ?? "engineer"}` : `${name}/${argument}`;
  showTabs(asked);
  if (wanted === address) return;
  address = wanted;
  const [next, given] = wanted.split("/");
  turnTo(pages.get(next), given).catch((error) => tell(error.message));
}

async function turnTo(page, argument) {
  closeDialogs();
  shown?.hide?.();
  shown = page;
  for (const each of pages.values()) each.root.hidden = each !== page;
  if (!page.isSetUp) page.setUp?.(page.root);
  page.isSetUp = true;
  tabIntoPage();
  page.root.querySelector("[data-focus]")?.focus();
  await page.show?.(argument ? decodeURIComponent(argument) : null);
}

export const updatePage = () => shown?.update?.();

function showTabs(current) {
  const listed = [...pages.values()]
    .filter((page) => current && page.order)
    .sort((a, b) => a.order - b.order);
  const firsts = listed.filter(
    (page) => page === listed.find((each) => each.section === page.section),
  );
  const siblings = listed.filter((page) => page.section === current.section);
  const tabs = (rows) =>
    rows.map(([name, text, here]) =>
      make("a", { href: `#${name}`, ariaCurrent: here ? "page" : null }, text),
    );
  fill(
    "sections",
    firsts.map((page) => [page.name, page.section, page.section === current.section]),
    tabs,
  );
  fill(
    "tabs",
    siblings.map((page) => [page.name, page.title, page === current]),
    tabs,
  );
  $("tabs").hidden = siblings.length < 2;
}
