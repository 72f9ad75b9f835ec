// The users, and one's own password.

import { call, post } from "../lib/api.js";
import { act, app, isEngineer } from "../lib/app.js";
import { $, button, links, make, table, write } from "../lib/dom.js";
import { choice, dialog, field } from "../lib/forms.js";

const ROLES = [
  ["operator", "Operator"],
  ["engineer", "Engineer"],
];
const secret = (label, name) =>
  field(label, name, { type: "password", required: true, maxLength: 200 });
const newPassword = () => [secret("New password", "password"), secret("Type it again", "again")];

async function send(path, { again, ...body }) {
  if (again !== body.password) {
    throw Object.assign(new Error(), { fields: { again: "The two passwords differ." } });
  }
  await post(path, body);
  await app.refresh();
  await show();
}

function add(isFirst) {
  const role = isFirst
    ? make("p", {}, "The first user is an engineer. From then on, everyone must sign in.")
    : choice("Role", "role", ROLES);
  const name = field("Name", "name", { required: true, maxLength: 200 });
  dialog("Add a user", [name, role, ...newPassword()], "Add", (values) =>
    send("/api/users", values),
  );
}

function changes({ name, role }) {
  const other = role === "engineer" ? "operator" : "engineer";
  const kept = make("p", {}, "Their name stays in the records.");
  return links(
    button(`Make ${other}`, () => act(send("/api/users/change", { name, role: other }))),
    button("Set password", () =>
      dialog(`A password for ${name}`, newPassword(), "Set", (values) =>
        send("/api/users/change", { name, ...values }),
      ),
    ),
    button("Remove", () =>
      dialog(`Remove ${name}?`, [kept], "Remove", () => send("/api/users/remove", { name })),
    ),
  );
}

function changeOwnPassword() {
  const fields = [secret("Present password", "old_password"), ...newPassword()];
  dialog("Change your password", fields, "Change", (values) => send("/api/password", values));
}

async function show() {
  if (!app.who) return;
  const users = isEngineer() ? await call("/api/users") : [];
  const { among_users: hasUsers, name } = app.who;
  write(
    "people-state",
    hasUsers
      ? "An operator tests. An engineer also changes the set-up, corrects records and releases lots."
      : "There are no users, so anyone at this screen may do everything. Add users to have each " +
          "person sign in, and to keep the set-up and the release of lots to engineers.",
  );
  const columns = [
    ["Name", (user) => user.name],
    ["Role", (user) => user.role],
    ["", changes],
  ];
  $("users").replaceChildren(table(columns, users, ""));
  $("people-actions").replaceChildren(
    ...(isEngineer() ? [button("Add a user", () => add(!hasUsers), "primary")] : []),
    ...(name ? [button("Change my password", changeOwnPassword)] : []),
  );
}

export const page = { title: "People", section: "Set-up", order: 49, show };
