// Step 4: each device with its terminals as they are now, its parameters, and a jog for each pump.

import { button, html, redraw, say, table } from "../dom.js";
import { _, number } from "../words.js";
import { arrange, form, list, notice } from "./fields.js";
import { causes, drawn, reading, together } from "./parts.js";
import { press, seen, stop } from "./server.js";

function jog(pump) {
  const node = button(_("Hold to jog {name}", { name: pump }), null, { class: "jog", "aria-pressed": false });
  function hold(on) {
    if (node.ariaPressed === String(on)) return;
    node.ariaPressed = seen.holding = on;
    if (on) press("trial", { name: "jog", pump }).then(() => seen.holding || stop());
    else stop();
  }
  node.onpointerdown = (event) => event.button === 0 && hold(true);
  node.onkeydown = (event) => [" ", "Enter"].includes(event.key) && !event.repeat && hold(true);
  for (const kind of ["pointerup", "pointercancel", "pointerleave", "keyup", "blur"]) node.addEventListener(kind, () => hold(false));
  node.oncontextmenu = (event) => event.preventDefault();
  return node;
}

function wire({ side, channel, title, meaning, live }) {
  const place = { input: _("Input {count}", { count: channel }), output: _("Output {count}", { count: channel }) }[side];
  return html("div", { class: `wire ${title ? "" : "free"}`, "data-live": live, "data-side": side, role: "group", "aria-label": place },
    html("span", { class: "screw" }, channel || "•"), html("span", { class: "lead" }),
    html("div", { class: "what" }, title ?? html("span", { class: "soft" }, _("not used")), meaning && html("small", {}, meaning)),
    html("output", { "aria-live": "off" }));
}

function strips(wires) {
  const sides = [[_("Inputs"), "input"], [_("Outputs"), "output"]].map(([title, side]) => [title, wires.filter((each) => each.channel && each.side === side)]);
  return [["", wires.filter((each) => !each.channel)], ...sides].filter(([, own]) => own.length)
    .map(([title, own]) => [title && html("h3", {}, title), html("div", { class: "wires" }, own.map(wire))]);
}

function parameters(devices) {
  const rows = [...new Map(devices.flatMap((each) => each.parameters).map((each) => [JSON.stringify(each), each])).values()];
  const problems = devices.flatMap((each) => each.problems);
  const read = ({ found, wrong }) => html("b", { class: wrong ? "wrong" : null }, found == null ? "–" : number(found, 0, { maximumFractionDigits: 3 }), wrong && " ✗");
  return [
    problems.length > 0 && notice("high", list(problems)),
    rows.length > 0 && html("details", { open: problems.length ? "" : null }, html("summary", {}, _("Parameters")),
      table([_("Parameter"), _("Set to"), _("Read")], rows.map((each) =>
        [[each.parameter, html("br"), html("small", { class: "soft" }, each.why)], each.should_be, read(each)]))),
  ];
}

function device(id) {
  const [heading, silent, wires, read, jogs] = [html("h2"), html("div"), html("div"), html("div"), html("div")];
  let keys = [];
  const terminals = form("", ({ group, key }) => group === "terminal" && keys.includes(JSON.stringify(key)));
  const moving = html("details", {}, html("summary", {}, _("A wire is on another input")), terminals.node);
  const node = html("section", { class: "card", "data-unit": id }, heading, silent, wires, jogs, moving, read);
  let about;

  function show(state) {
    about = state.site.units.find((each) => each.id === id);
    keys = about.wires.map(({ key }) => JSON.stringify(key));
    say(heading, `${_("Address")} ${about.unit} · ${about.title}`);
    redraw(wires, about.wires, strips);
    redraw(read, state.devices.filter((each) => each.id === id), parameters);
    redraw(jogs, about.pumps, (pumps) => pumps.map(jog));
    terminals.show(state);
    moving.hidden = terminals.node.hidden;
  }

  function beat({ bench }) {
    const mute = !seen.trouble && bench?.silent.includes(id);
    redraw(silent, [mute], () => mute && notice("high", _("It does not answer. These are the likely causes:"), causes(about.factory, about.lacks_baud)));
    jogs.hidden = !bench || mute;
    for (const each of wires.querySelectorAll(".wire")) {
      const now = seen.trouble ? null : bench?.states[each.dataset.live];
      const [on, off] = each.dataset.side === "input" ? [_("closed"), _("open")] : [_("on"), _("off")];
      each.classList.toggle("on", now === true);
      say(each.querySelector("output"), now === true ? on : now === false ? (each.classList.contains("free") ? " " : off) : now ?? "–");
    }
  }
  return { node, show, beat };
}

function devices() {
  const [node, made] = [html("div"), new Map()];
  let shown = [];
  function show(state) {
    shown = (state.site?.units ?? []).map(({ id }) => made.get(id) ?? made.set(id, device(id)).get(id));
    shown.forEach((each) => each.show(state));
    arrange(node, shown.map((each) => each.node));
  }
  return { node, show, beat: (live) => shown.forEach((each) => each.beat(live)) };
}

export const wiringStep = () => together(
  reading(),
  drawn((state, { doing }) => doing === "holding", () => html("p", { class: "soft" },
    _("Work each float and switch by hand, and see that its own terminal follows. Jog only a pump that is filled, and see that it turns the way of its arrow."))),
  devices(),
  drawn((state, { doing }) => doing === "holding", () => html("p", {}, button(_("Read the parameters again"), () => press("read")))));
