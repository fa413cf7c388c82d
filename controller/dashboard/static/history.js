// The past. Its span is in the address, and everything here follows that.

import { download, get, PATIENT_MS, whyNot } from "./api.js";
import { charts } from "./charts.js";
import { later } from "./clock.js";
import { button, card, html, labelled, redraw, say, table } from "./dom.js";
import { usualStep } from "./trends.js";
import { usage } from "./usage.js";
import { _, duration } from "./words.js";

const DAY_S = 86400;
const LATELY_S = [300, 3600, DAY_S, 7 * DAY_S, 30 * DAY_S, 365 * DAY_S];

export function historyView(id) {
  let seen, shown, loaded, dueAt;
  const go = (keys) => (location.hash = `#/${id}/history?${new URLSearchParams(keys).toString().replaceAll("%3A", ":")}`);
  const span = () => {
    const given = [...seen.asked].filter(([key]) => ["from", "to", "seconds"].includes(key));
    return Object.fromEntries(given.length ? given : [["seconds", "3600"]]);
  };
  const only = () => (seen.asked.get("only") ? { only: "alarms" } : {});
  const between = (from, to) => go({ from, to, ...only() });

  function zoom(from, to) {
    const least = Math.max(60, 4 * usualStep(from, { now: seen.site.now, step_s: 1 }, seen.about));
    const more = Math.max(least - (to - from), 0) / 2;
    between(seen.clock.exact(from - more), seen.clock.exact(to + more));
  }

  function widen(share) {
    const more = ((shown.to - shown.from) * (share - 1)) / 2;
    zoom(shown.from - more, Math.min(shown.to + more, Math.max(shown.now, shown.to)));
  }

  function shift(way) {
    const ends = [shown.from, shown.to].map(seen.clock.wall);
    const seconds = (Date.parse(`${ends[1]}Z`) - Date.parse(`${ends[0]}Z`)) / 1000;
    between(...ends.map((end) => later(end, way * (seconds > 0 ? seconds : shown.to - shown.from))));
  }

  // A year that is still being typed reads as 0002.
  const day = html("input", { type: "date", onchange: () => day.value >= "2000" && between(`${day.value}T00:00`, later(`${day.value}T00:00`, DAY_S).slice(0, 16)) });
  const [from, to] = [0, 1].map(() => html("input", { type: "datetime-local", required: "" }));
  const onsubmit = (event) => {
    event.preventDefault();
    between(from.value, to.value);
  };
  const move = (sign, label, onclick) => button(sign, onclick, { "aria-label": label, title: label });
  const moves = html("fieldset", { class: "row" }, move("←", _("Earlier"), () => shift(-1)), move("→", _("Later"), () => shift(1)),
    move("+", _("Zoom in"), () => widen(1 / 3)), move("−", _("Zoom out"), () => widen(3)));
  const save = (label, name, more) =>
    button(label, () => download(`sites/${id}/${name}.csv?${new URLSearchParams({ ...span(), ...more() })}`, `${id}-${name}.csv`));
  const filter = button(_("Alarms only"), () => go({ ...span(), ...(!only().only && { only: "alarms" }) }));
  const [lately, title, events] = [html("div", { class: "row" }), html("p", { id: "span", role: "status" }), html("div", { id: "events" })];
  const [drawn, used] = [charts(zoom), usage(id)];
  const node = html("div", {},
    card(null, html("div", { class: "row apart" }, lately, labelled(_("Day"), day)),
      html("details", {}, html("summary", {}, _("Another span")),
        html("form", { class: "row", onsubmit }, labelled(_("From"), from), labelled(_("To"), to), html("button", {}, _("Show")))),
      html("div", { class: "row apart" }, title, moves), drawn.node, save(_("Download the readings"), "history", () => ({}))),
    html("div", { class: "pair" },
      card(_("Events"), html("div", { class: "row" }, filter, save(_("Download the events"), "events", only)), events),
      card(_("Water and energy"), used.node)));

  function showEvents({ events: listed, more }, page) {
    const turn = (label, to, able) => button(label, () => go({ ...span(), ...only(), page: to }), { disabled: able ? null : "" });
    redraw(events, [listed, more, page], () => [
      listed.length ? table([_("Time"), _("Event")], listed.map(({ time, kind, text }) => [
        html("span", { class: "when" }, html("span", {}, seen.clock.day(time)), " ", seen.clock.second(time)),
        html("span", { class: `event ${kind === "alarm" ? "raised" : ""}` }, text),
      ])) : html("p", { class: "soft" }, _("Nothing was noted in this span.")),
      (more || page > 0) && html("div", { class: "row" }, turn(_("Newer"), page - 1, page > 0), turn(_("Older"), page + 1, more)),
    ]);
  }

  async function load(key, isNew) {
    const page = Math.max(Number.parseInt(seen.asked.get("page")) || 0, 0);
    const ask = (name, more) => get(`sites/${id}/${name}?${new URLSearchParams({ ...span(), ...more })}`, PATIENT_MS);
    const found = await Promise.all([ask("history"), ask("events", { ...only(), page })]).catch((error) => error);
    if (key !== loaded) return;
    const failed = found instanceof Error;
    [drawn.node.hidden, events.hidden, moves.disabled, title.className] = [failed, failed, failed, failed ? "told medium" : ""];
    if (failed) return (dueAt = Date.now() + 5000), say(title, whyNot(found));
    const { clock } = seen;
    [shown] = found;
    dueAt = shown.to < shown.now - 60 ? Infinity : Date.now() + Math.min(Math.max(2 * (shown.to - shown.from), 900), 60000);
    say(title, clock.span(shown.from, shown.to));
    if (isNew) [from.value, to.value] = [shown.from, shown.to].map((end) => clock.wall(end).slice(0, 16));
    if (isNew && document.activeElement !== day) day.value = clock.wall(shown.from).slice(0, 10);
    drawn.show(shown, seen);
    showEvents(found[1], page);
    used.update(shown, seen);
  }

  function update(latest) {
    seen = latest;
    const key = `${seen.asked}`;
    filter.ariaPressed = Boolean(only().only);
    redraw(lately, span(), (asked) => LATELY_S.map((seconds) => button(duration(seconds), () => go({ seconds, ...only() }),
      { "aria-pressed": !asked.from && !asked.to && asked.seconds === `${seconds}` })));
    if (key === loaded && Date.now() < dueAt) return;
    const isNew = key !== loaded;
    [loaded, dueAt] = [key, Infinity];
    load(key, isNew);
  }
  return { node, update, close: drawn.close };
}
