// A page that edits one kind of the lab's files, and shows what is typed would mean.

import { call, post } from "./api.js";
import { tell } from "./app.js";
import { make } from "./dom.js";
import { clearErrors, onSubmit, showError } from "./forms.js";
import { named, offer, settings, signed, typedIn } from "./settings.js";

const PAUSE_MS = 200;

// `common(values)` names the fields that come first, `extra()` adds to a preview's request, and
// `draw(preview, why)` is given null and the reason where there is nothing to show.
export function editor(root, kind, { common, extra, draw, opened = () => ({}) }) {
  const [picker, form, saved] = [".file select", "form", ".saved"].map((each) =>
    root.querySelector(each),
  );
  const draft = () => ({ file: picker.value || null, values: typedIn(form) });
  let fields = [],
    turn = 0,
    timer = null,
    isEdited = false;

  async function open(file) {
    const found = await call(
      `/api/setup/files/${kind}?${new URLSearchParams(file ? { file } : {})}`,
    );
    offer(picker, [["", `A new ${kind}`], ...named(found.files)], file ?? "");
    fields = found.fields;
    lay({ ...opened(file, found.values), ...found.values });
  }

  function lay(values) {
    form.querySelector(".settings").replaceWith(settings(fields, values, common(values)));
    saved.replaceChildren();
    isEdited = false;
    preview();
  }

  async function preview() {
    const mine = ++turn;
    const found = await post(`/api/setup/previews/${kind}`, { ...draft(), ...extra() }).catch(
      (error) => error,
    );
    if (mine !== turn) return;
    clearErrors(form);
    if (!(found instanceof Error)) return draw(found, null);
    draw(
      null,
      isEdited || picker.value ? found.message : "Fill in the form, and it is shown here.",
    );
    // What is still empty is no mistake yet.
    const wrong = Object.entries(found.fields).filter(
      ([name]) => form.elements.namedItem(name)?.value,
    );
    if (wrong.length) showError(form, { fields: Object.fromEntries(wrong) }, { focus: false });
  }

  root.addEventListener("input", ({ target }) => {
    if (form.contains(target)) {
      isEdited = true;
      saved.replaceChildren();
    }
    clearTimeout(timer);
    if (target !== picker) timer = setTimeout(preview, PAUSE_MS);
  });
  picker.onchange = () => open(picker.value).catch((error) => tell(error.message));
  onSubmit(form, async () => {
    clearTimeout(timer);
    turn++;
    const { file } = await signed(`files/${kind}`, draft());
    await open(file);
    saved.replaceChildren(`✓ Saved as ${file}. `, make("a", { href: "#start" }, "Next step"));
  });
  // Coming back to the page loses nothing that was typed.
  return { lay, show: (file) => (isEdited && !file ? preview() : open(file ?? picker.value)) };
}
