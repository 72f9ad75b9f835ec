// The form of one sensor, the drive or the loader.

import { button, figure, make, unitText } from "../../lib/dom.js";
import { clearErrors, dialog, showError } from "../../lib/forms.js";
import { offer, settings, signed, typedIn } from "../../lib/settings.js";

const PORTS = ["device.port", "device.resource", "device.url"];
const DEVICE = [...PORTS, "device.address", "device.max_rpm"];
const CHANNEL = ["unit", "scale", "capacity", "accuracy_pct"].map((key) => `channel.${key}`);

export function editPart(part, title, { drivers, fields, values, ports }) {
  const [port, driver] = [make("select"), make("select", { name: "device.driver" })];
  const [device, channel] = [make("div"), make("div")];
  const answer = make("span", { role: "status" });
  const typed = () => typedIn(driver.form);

  function lay(given) {
    const own = drivers.find(({ name }) => name === driver.value)?.fields ?? [];
    const names = own.map(({ name }) => name);
    const common = [...DEVICE, ...(names.includes("device.port") ? ["device.baud"] : [])];
    device.replaceChildren(settings(own, given, common, "More about the instrument"));
    channel.replaceChildren(
      settings(
        fields,
        given,
        [...CHANNEL, ...(given.shared ? ["channel.input"] : [])],
        "More about the channel",
      ),
    );
    answer.textContent = "";
  }

  // Another driver's settings mean nothing to this one, but its port is the same.
  function changeDriver() {
    const now = typed();
    const address =
      PORTS.map((name) => now[name]).find(Boolean) ??
      ports[port.value]?.values["device.port"] ??
      "";
    const isVisa = address.includes("::");
    const kept = Object.entries(now).filter(([name]) => name.startsWith("channel."));
    const visa =
      isVisa || !address || address.includes("://")
        ? address
        : `ASRL${address.replace(/^COM/, "")}::INSTR`;
    lay({
      ...Object.fromEntries(kept),
      "device.port": isVisa ? "" : address,
      "device.resource": visa,
    });
  }

  function changePort() {
    const known = ports[port.value]?.values;
    if (known?.["device.driver"]) {
      driver.value = known["device.driver"];
      const kept = Object.entries(typed()).filter(([name]) => name.startsWith("channel."));
      const isWhole = Object.keys(known).some((name) => name.startsWith("channel."));
      lay(isWhole ? known : { ...Object.fromEntries(kept), ...known, shared: true });
    } else if (known) {
      const address = Object.values(known)[0];
      lay({
        ...typed(),
        "device.port": address,
        "device.resource": known["device.resource"] ?? `ASRL${address.replace(/^COM/, "")}::INSTR`,
      });
    }
  }

  async function tryIt() {
    clearErrors(driver.form);
    answer.textContent = "Asking…";
    try {
      const { identity, readings } = await signed(`rig/${part}/try`, { values: typed() });
      const read = readings.map((each) => (each === null ? "overload" : figure(each))).join(", ");
      const words = [
        `✓ ${identity.model} answers.`,
        read && `It reads ${read} ${unitText(identity.unit ?? "with no unit")}.`,
      ];
      answer.textContent = [...words, ...identity.warnings].join(" ");
    } catch (error) {
      const isOfFields = Object.keys(error.fields).length > 0;
      answer.textContent = isOfFields ? "" : `✗ ${error.message}`;
      if (isOfFields) showError(driver.form, error);
    }
  }

  const none = ports.length
    ? "Choose, or type its address below"
    : "None found: type its address below";
  offer(port, [["", none], ...ports.map((each, place) => [String(place), each.title])]);
  const titles = drivers.map(({ name, title, missing }) => [
    name,
    missing ? `${title} (not installed)` : title,
  ]);
  offer(driver, [["", "Choose"], ...titles], values["device.driver"]);
  [port.onchange, driver.onchange] = [changePort, changeDriver];
  port.ariaLabel = "Found on this PC";
  driver.ariaLabel = "Driver";
  lay(values);
  const content = [
    make(
      "div",
      { className: "settings" },
      make("label", {}, port.ariaLabel, port),
      make("label", {}, driver.ariaLabel, driver),
      device,
      make("div", { className: "buttons" }, button("Try it", tryIt), answer),
      channel,
    ),
  ];
  return dialog(title, content, "Save", (given) => signed(`rig/${part}`, { values: given }));
}
