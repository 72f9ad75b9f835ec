// What every page shares: the service's latest news, and the way to tell the user something.

export const app = {
  state: null, // GET /api/state, fresh four times a second
  strips: [], // GET /api/live
  online: true,
  who: null, // GET /api/session
  message: null, // why the last action was refused
  refresh: null, // asks the service at once, and then redraws
  redraw: null,
};

export const isWorking = (job) => job?.state === "running" || job?.state === "prompting";
export const isEngineer = () => app.who?.role === "engineer";

// The name for a record. Where there are users, the service takes it from the session.
export const operator = () =>
  app.who?.name ?? (document.getElementById("operator").value.trim() || null);

export function go(page, argument = null) {
  location.hash = argument === null ? page : `${page}/${encodeURIComponent(argument)}`;
}

export function tell(text) {
  app.message = text;
  app.redraw();
}

// Waits for a request, and shows its refusal across the top of the page.
export async function act(request) {
  tell(null);
  const result = await request.catch((error) => tell(error.message));
  await app.refresh();
  return result;
}
