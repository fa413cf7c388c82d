// Steps 7 and 8: the changes in words, applying them, and the papers.

import { button, html } from "../dom.js";
import { _ } from "../words.js";
import { list, notice } from "./fields.js";
import { card, drawn, together, words } from "./parts.js";
import { download, press } from "./server.js";
import { verdicts } from "./trials.js";

const hasSite = ({ site }) => site;

function changes({ changes: all, difference, advice, warnings }) {
  return [
    list(all, { id: "changes" }) || html("p", {}, _("The site file holds all that you see here.")),
    advice.map((text) => notice("medium", text)),
    warnings.length > 0 && notice("low", _("Warnings"), list(warnings, { lang: "en" })),
    all.length > 0 && html("details", {}, html("summary", {}, _("The lines of the file")), html("pre", {}, difference.join("\n"))),
  ];
}

function verified({ figures, failures, busy }) {
  return [
    figures && notice(figures.failed ? "high" : "note",
      _("Cases tried: {count}. Failed: {failed}.", { count: figures.cases, failed: figures.failed }), figures.failed > 0 && list(failures, { lang: "en" })),
    !busy && html("p", {}, button(_("Try the faults"), () => press("verify"))),
  ];
}

function applying({ differs, version, restart, service, ready, canUndo, hasDraft, managed, standing }) {
  const running = service !== "stopped";
  return [
    html("p", { id: "service" }, { running: _("The service is running."), paused: _("The service waits for the line."), stopped: _("The service is not running.") }[service]),
    !ready && notice("medium", _("The set will not start until it has passed the trials of step 5."), verdicts([...standing.gauge, ...standing.exercise])),
    differs && service === "running" && html("p", {}, restart.length
      ? _("This needs a restart, for: {what}. The pumps are handed over running.", { what: restart.join(", ") })
      : _("This needs no restart.")),
    html("div", { class: "row" },
      differs && button(restart.length ? _("Apply and restart") : _("Apply"), () => press("apply", { version }), { class: "main", disabled: running && !ready ? "" : null }),
      !differs && !running && button(_("Start the service"), () => press("start"), { class: "main", disabled: ready ? null : "" }),
      hasDraft && differs && button(_("Discard"), () => press("discard")),
      canUndo && button(_("Undo the last Apply"), () => press("undo"))),
    running && !managed && html("p", { class: "soft" }, _("It will not come back after a power cut. deploy/install sees to that.")),
  ];
}

export function reviewStep() {
  const progress = html("progress", { "aria-label": _("Try the faults") });
  const beat = ({ verifying }) => Object.assign(progress, { hidden: verifying == null, value: verifying ?? 0 });
  return together(
    card(_("What will change"), hasSite, drawn(({ site }) => site && { changes: site.changes, difference: site.difference, advice: site.advice, warnings: site.warnings }, changes)),
    card(_("Faults, on a simulated copy"), hasSite, words(_("This touches no pump, and takes a few minutes.")), { node: progress, beat },
      drawn(({ site }, { verifying }) => site && { figures: site.standing.verify, failures: site.failures, busy: verifying != null }, verified)),
    card(_("Into service"), hasSite, drawn(({ site, version, can_undo: canUndo, has_draft: hasDraft, managed }, { service }) =>
      site && { differs: site.changes.length > 0, version, restart: site.restart, service, ready: site.ready, canUndo, hasDraft, managed, standing: site.standing }, applying)),
    drawn(({ site, has_draft: hasDraft }) => !site && hasDraft, () => button(_("Discard"), () => press("discard"))));
}

export const handoverStep = () => drawn(({ site }) => site && { id: site.id, differs: site.changes.length > 0 }, ({ id, differs }) => {
  const get = (label, path, name) => html("p", {}, button(label, () => download(path, name), { class: "main", disabled: differs ? "" : null }));
  return [
    differs && notice("medium", _("First apply the changes, or discard them.")),
    html("section", { class: "card" }, html("h2", {}, _("The handover papers")),
      html("p", {}, _("Print them, sign the tests that you have made by hand, and hang the caretaker's card beside the pumps.")),
      get(_("Download the papers"), "handover", `${id}-handover.html`)),
    html("section", { class: "card" }, html("h2", {}, _("The backup")),
      html("p", {}, _("It brings a new computer to where this one is, but for its passwords. Keep it somewhere else.")),
      get(_("Download the backup"), "backup", `${id}.zip`)),
  ];
});
