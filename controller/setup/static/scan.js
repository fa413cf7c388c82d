// Step 2: what answers on the line.

import { button, html, table } from "../dom.js";
import { _ } from "../words.js";
import { form, group, list, notice } from "./fields.js";
import { causes, drawn, together } from "./parts.js";
import { press } from "./server.js";

function named({ titles, garbled }) {
  if (garbled) return _("Two devices may share this address.");
  return titles.join(" / ") || _("A device that has no profile here");
}

function results({ found, warnings, missing }) {
  if (!found.length) return notice("high", _("Nothing answers. These are the likely causes:"), causes());
  const line = ({ baud, framing }) => baud && html("small", { class: "soft" }, ` · ${baud} ${framing}`);
  return html("section", { class: "card", id: "found" },
    table([_("Address"), _("Answers like")], found.map((each) => [each.unit, [named(each), line(each)]])),
    [...warnings, ...missing].length > 0 && notice("medium", list([...warnings, ...missing])),
    html("details", { open: missing.length ? "" : null }, html("summary", {}, _("Is a device missing?")), causes(),
      button(_("Scan all 247 addresses"), () => press("scan", { all: true }))));
}

export function scanStep() {
  const progress = html("progress", { "aria-label": _("Scanning") });
  return together(
    form(_("The line"), group("line")),
    drawn((state, { doing }) => [doing === "scanning"], ([scanning]) => html("p", {}, scanning
      ? [progress, button(_("Stop the scan"), () => press("give_back"))]
      : button(_("Scan the line"), () => press("scan"), { class: "main" }))),
    drawn(({ found, scan_warnings: warnings, site }, { doing }) =>
      found && doing !== "scanning" && { found, warnings, missing: site?.missing ?? [] }, results),
    { node: html("span"), beat: (live) => (progress.value = live.progress) });
}
