// Forms whose errors stand beside their field, and questions over the page.

import { $, button, make, tabIntoPage } from "./dom.js";

export const field = (label, name, properties = {}) =>
  make("label", {}, label, make("input", { name, autocomplete: "off", ...properties }));

// `options` is a list of [value, text].
export const choice = (label, name, options, chosen = null) =>
  make(
    "label",
    {},
    label,
    make(
      "select",
      { name },
      ...options.map(([value, text]) => new Option(text, value, false, value === chosen)),
    ),
  );

export function clearErrors(form) {
  for (const old of form.querySelectorAll(".refusal")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]"))
    control.removeAttribute("aria-invalid");
}

// Each of `error.fields` goes beside the control of that name, and any other error at the end.
export function showError(form, error, { focus = true } = {}) {
  clearErrors(form);
  const note = (text) => make("p", { className: "error refusal", role: "alert" }, text);
  const faults = Object.entries(error.fields ?? {});
  const placed = faults.filter(([name]) => form.elements.namedItem(name) instanceof Element);
  for (const [name, text] of placed) {
    const control = form.elements.namedItem(name);
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    (control.closest("label") ?? control).after(note(text));
  }
  if (!placed.length || placed.length < faults.length) form.append(note(error.message));
  if (focus) form.querySelector("[aria-invalid]")?.focus();
}

// `work` is given the form's values by name. It runs once at a time, and may throw a refusal.
export function onSubmit(form, work) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    clearErrors(form);
    try {
      await work(Object.fromEntries(new FormData(form)));
    } catch (error) {
      showError(form, error);
    }
    form.ariaBusy = "false";
  };
}

// Asks a question, and stays open until `work(values)` succeeds or it is cancelled. Gives whether
// it succeeded. It is not modal, since that would put Stop out of reach.
export function dialog(title, content, action, work) {
  return new Promise((resolve) => {
    const opener = document.activeElement;
    const form = make(
      "form",
      { className: "card sheet" },
      make("h1", {}, title),
      ...content,
      make(
        "div",
        { className: "buttons" },
        make("button", { className: "primary" }, action),
        button("Cancel", () => close(false)),
      ),
    );
    const box = make("dialog", { open: true, "aria-label": title }, form);
    function close(done) {
      box.remove();
      $("pages").inert = Boolean(document.querySelector("dialog"));
      if (opener?.isConnected && opener !== document.body) opener.focus();
      else tabIntoPage();
      resolve(done);
    }
    box.addEventListener("dismiss", () => close(false));
    onSubmit(form, async (values) => {
      await work(values);
      close(true);
    });
    $("pages").inert = true;
    $("stage").append(box);
    form.querySelector("input, select, textarea, button:not(.primary)").focus();
  });
}

export function closeDialogs() {
  for (const box of document.querySelectorAll("dialog")) box.dispatchEvent(new Event("dismiss"));
}
