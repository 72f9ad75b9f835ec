// The test view's right side: the lot's progress, the instruments and their calibration.

import { runPath } from "../../lib/api.js";
import { app } from "../../lib/app.js";
import { $, button, chip, fill, link, make, percent, when, write } from "../../lib/dom.js";
import { lotLinks, recordLink, takeLot } from "../../lib/lots.js";
import { testCheckStandard, withdraw } from "./scanning.js";

const TRAY_ROWS = 200;
const DUE_SOON_DAYS = 30;

export function showLot(lot) {
  write("lot-name", lot ? `Lot ${lot.lot}` : "No lot");
  const open = lot?.verdict === "inconclusive" && lot.more_to_test > 0;
  write("lot-verdict", open ? "in progress" : lot?.verdict);
  $("lot-verdict").className = `chip ${open ? "testing" : (lot?.verdict ?? "")}`;
  const decision = { pass: "LOT PASSES", fail: "LOT FAILS" }[lot?.verdict];
  write("lot-decision", decision);
  $("lot-decision").className = lot?.verdict ?? "";
  $("lot-verdict").hidden = Boolean(decision);
  const setup = lot?.setup;
  write(
    "lot-files",
    setup && `${setup.bearing_name}\n${setup.procedure_name ?? setup.procedure_file}`,
  );
  write("lot-reason", lot && [advice(lot), ...lot.faults].join(" "));
  $("lot-count").replaceChildren(...(lot ? count(lot) : []));
  $("lot-bar").replaceChildren(...(lot ? bar(lot) : []));
  $("tray").replaceChildren(...(lot ? tray(lot) : []));
  $("lot-reports").replaceChildren(
    ...(lot ? [recordLink(lot, "Release and certificate"), ...lotLinks(lot.id).slice(0, 1)] : []),
  );
}

export function showElsewhere(id) {
  const { lot_id: rigs } = app.state;
  $("lot-elsewhere").hidden = !rigs || rigs === id;
  fill("lot-elsewhere", rigs, () => [
    "Another screen has turned to another lot. A scan here stays in this one. ",
    button("Go to theirs", () => takeLot({ id: rigs })),
  ]);
}

// A decided lot's reason counts in its own way, so beside the count only its bearings are named.
function advice({ verdict, reason, bearings }) {
  if (verdict !== "pass" && verdict !== "fail") return reason;
  const serials = bearings.filter((it) => it.verdict !== "pass").map((it) => it.serial);
  return serials.length ? `Not passed: ${serials.join(", ")}.` : "";
}

// Every figure counts the rows of the list beneath it.
function count({ bearings, plan }) {
  const having = (verdict) => bearings.filter((bearing) => bearing.verdict === verdict).length;
  const [passed, failed] = [having("pass"), having("fail")];
  const undecided = bearings.length - passed - failed;
  const parts = [
    `${passed} passed`,
    `${failed} failed${plan?.accept ? ` (${plan.accept} allowed)` : ""}`,
  ];
  if (undecided) parts.push(`${undecided} undecided`);
  return [
    make("b", {}, plan ? `${bearings.length} of ${plan.sample_size}` : `${bearings.length}`),
    ` tested: ${parts.join(", ")}`,
  ];
}

function bar({ passed, failed, undecided, more_to_test }) {
  const whole = passed + failed + undecided + more_to_test;
  return Object.entries({ pass: passed, fail: failed, invalid: undecided }).map(([tone, part]) => {
    const piece = make("span", { className: tone });
    piece.style.width = `${(100 * part) / whole}%`;
    return piece;
  });
}

function tray(lot) {
  const latest = (bearing) => bearing.history.at(-1).started_utc ?? "";
  return [...lot.bearings]
    .sort((a, b) => latest(b).localeCompare(latest(a)))
    .slice(0, TRAY_ROWS)
    .map(({ serial, verdict, max_deviation_pct, digest, history }) => {
      const id = lot.run_ids[digest];
      const empty = verdict === "invalid" && history.every((run) => run.verdict === "invalid");
      return make(
        "li",
        {},
        id ? link(`${runPath(id)}/report.html`, serial) : make("a", {}, serial),
        history.length > 1 && make("span", { className: "quiet" }, `${history.length} runs`),
        empty
          ? button("Withdraw", () => withdraw(serial))
          : make("span", { className: "quiet" }, percent(max_deviation_pct)),
        chip(verdict),
      );
    });
}

export function showRig() {
  const { calibrations, check_standard: check } = app.state;
  const unknown = ({ name }) => ({
    name,
    state: "unknown",
    detail: "There is no contact with the service.",
  });
  const instruments = app.online ? app.state.instruments : app.state.instruments.map(unknown);
  const tones = { connected: "pass", reconnecting: "inconclusive", silent: "fail", failed: "fail" };
  fill("instruments", instruments, () =>
    instruments.flatMap(({ name, state, detail }) => [
      make("dt", {}, name),
      make("dd", { className: tones[state] ?? "", title: detail }, state),
    ]),
  );
  fill("calibrations", [calibrations, check], () => [
    ...calibrations.flatMap((each) => [make("dt", {}, each.channel), due(each)]),
    ...(check ? [make("dt", {}, "check standard"), checkDue(check)] : []),
  ]);
}

const checkDue = ({ waiting, due_utc: utc }) =>
  make(
    "dd",
    { className: waiting ? "fail" : "" },
    waiting ? "DUE NOW " : `${when(utc).slice(5)} `,
    button("Test it", testCheckStandard),
  );

function due({ due: date, days_left: days }) {
  if (date === null) return make("dd", {}, "no certificate");
  if (days < 0) return make("dd", { className: "fail" }, `EXPIRED ${date}`);
  const left = days === 0 ? "today" : `in ${days} day${days === 1 ? "" : "s"}`;
  return make(
    "dd",
    { className: days <= DUE_SOON_DAYS ? "inconclusive" : "pass" },
    `${date}, ${left}`,
  );
}
