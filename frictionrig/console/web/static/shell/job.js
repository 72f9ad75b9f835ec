// The bar that shows, on any page, what the rig is doing and what it asks for.

import { app, isWorking } from "../lib/app.js";
import { $, fill, make, write } from "../lib/dom.js";
import {
  answer,
  doneButton,
  guidance,
  isMidScan,
  isTyping,
  strayCharacter,
} from "../lib/prompts.js";
import { isShown } from "./navigation.js";

function current() {
  const { run, job } = (app.online && app.state) || {};
  if (isWorking(job)) return job;
  return isWorking(run) && !isShown("test")
    ? { ...run, title: `Testing ${run.serial}`, page: "test" }
    : null;
}

// Enter confirms only on the job's own page, and so not under the hands of someone elsewhere.
const isOnItsPage = (job) => isShown(job.page.split("/")[0]);

export function showJob() {
  const job = current();
  const begins = job && $("job").hidden;
  $("job").hidden = !job;
  if (!job) return;
  // So that Enter confirms a prompt, and does not press the button that began the job again.
  if (begins && isOnItsPage(job) && document.activeElement.matches("button"))
    document.activeElement.blur();
  $("job").className = job.prompt ? "prompt" : "";
  write("job-title", job.title);
  write("job-text", job.prompt?.text ?? job.progress?.message ?? "");
  write("job-guidance", job.prompt && guidance(job.prompt));
  $("job-progress").hidden = !job.progress;
  $("job-progress").value = job.progress?.fraction ?? 0;
  fill("job-actions", [job.id, job.prompt?.number, isOnItsPage(job)], () => [
    !isOnItsPage(job) && make("a", { href: `#${job.page}` }, "Show"),
    job.prompt && doneButton(job),
  ]);
}

document.addEventListener("keydown", (event) => {
  const job = current();
  if (!job || !isOnItsPage(job) || isTyping(event)) return;
  if (event.key.length === 1) strayCharacter();
  const isDecision = event.key === "Enter" && !event.repeat && !isMidScan();
  if (isDecision && job.prompt && event.target === document.body) answer(job);
});
