// What the operator is asked to do by hand, in a test or any other job.

import { post } from "./api.js";
import { act } from "./app.js";
import { button } from "./dom.js";

const SCAN_MS = 400; // a key this soon after a character is a scanner's, and not a decision
let lastCharacterMs = -Infinity; // of those that no field took

export const isTyping = (event) => event.target.matches("input, select, textarea");
export const isMidScan = () => performance.now() - lastCharacterMs < SCAN_MS;

export function strayCharacter() {
  lastCharacterMs = performance.now();
}

export const answer = (job) =>
  act(post(`/api/jobs/${encodeURIComponent(job.id)}/answer`, { prompt: job.prompt.number }));

// The second half of a double click would confirm the next prompt unread.
export const doneButton = (job) =>
  button("Done", (click) => click.detail < 2 && answer(job), "primary");

// What the sensors say of it, and how it ends.
export function guidance({ sensed }) {
  if (!sensed) return "Then press Enter.";
  if (sensed.state === "wrong") return `✗ ${sensed.text} Put it right.`;
  const sign = sensed.state === "waiting" ? "" : "✓ ";
  return `${sign}${sensed.text} ${sensed.by_itself ? "It goes on by itself." : "Then press Enter."}`;
}
