// Shown in place of any page that needs the token, a user, or an engineer.

import { call, post } from "../lib/api.js";
import { app } from "../lib/app.js";
import { $, make } from "../lib/dom.js";
import { field, onSubmit } from "../lib/forms.js";

const TITLES = {
  needs_token: "This rig needs its token",
  needs_login: "Sign in",
  engineer: "This page is for an engineer",
};

async function signIn({ token, name, password }) {
  if (token === undefined) return post("/api/login", { name, password });
  const headers = { Authorization: `Bearer ${token.trim()}` };
  return call("/api/session", { method: "POST", headers }).catch(() => {
    throw new Error("That token was not accepted.");
  });
}

export const page = {
  title: "Sign in",
  show(need) {
    const secret = { type: "password", required: true };
    const fields =
      need === "needs_token"
        ? [field("Token", "token", secret)]
        : [field("Name", "name", { required: true }), field("Password", "password", secret)];
    const form = make(
      "form",
      { className: "card sheet" },
      make("h1", {}, TITLES[need]),
      ...fields,
      make("button", { className: "primary" }, "Sign in"),
    );
    onSubmit(form, (values) => signIn(values).then(app.refresh));
    $("sign-in-view").replaceChildren(form);
    form.elements[0].focus();
  },
  hide: () => $("sign-in-view").replaceChildren(),
};
