// The lot of this screen. Each tab keeps its own, so that another browser cannot change it.

import { app, go } from "./app.js";
import { link, make } from "./dom.js";

export function screenLot() {
  if (!sessionStorage.getItem("lot") && app.state.lot_id)
    sessionStorage.setItem("lot", app.state.lot_id);
  return sessionStorage.getItem("lot");
}

export const forgetLot = () => sessionStorage.removeItem("lot");

export async function takeLot({ id }) {
  sessionStorage.setItem("lot", id);
  await app.refresh();
  go("test");
}

export const recordLink = ({ id }, text) => make("a", { href: `#record/${id}` }, text);

export function lotLinks(id) {
  const forms = { html: "Report", pdf: "Certificate", xlsx: "Excel", json: "JSON", xml: "JUnit" };
  return Object.entries(forms).map(([form, text]) => link(`/api/lots/${id}/report.${form}`, text));
}
