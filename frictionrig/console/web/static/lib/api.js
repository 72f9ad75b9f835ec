// Calling the service. A refusal is thrown as an Error with `code`, `remedy` and `fields`.

export async function call(path, options = {}) {
  let response, text;
  try {
    response = await fetch(path, options);
    text = await response.text();
  } catch {
    throw Object.assign(new Error("The service does not answer."), { code: "offline", fields: {} });
  }
  const data = text ? JSON.parse(text) : null;
  if (response.ok) return data;
  const { error: code, remedy, fields } = data;
  throw Object.assign(new Error(data.message), { code, remedy, fields });
}

export const post = (path, body = {}) =>
  call(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export const runPath = (id) => `/api/runs/${encodeURIComponent(id)}`;
