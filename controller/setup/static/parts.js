// A part has a `node`. It may have `show`, for a new state, and `beat`, for each beat.

import { button, html, redraw } from "../dom.js";
import { _ } from "../words.js";
import { list, notice } from "./fields.js";
import { press, seen } from "./server.js";

export const together = (...parts) => ({
  node: html("div", {}, parts.map((each) => each.node)),
  show: (state) => parts.forEach((each) => each.show?.(state)),
  beat: (live) => parts.forEach((each) => each.beat?.(live)),
});

// It is drawn anew whenever what `pick` takes from the state and the beat has changed.
export function drawn(pick, draw) {
  const node = html("div");
  const update = () => redraw(node, pick(seen.state, seen.live) ?? null, (data) => data && draw(data));
  return { node, show: update, beat: update };
}

export function card(title, shown, ...parts) {
  const all = together(...parts);
  const node = html("section", { class: "card" }, html("h2", {}, title), all.node);
  return { node, beat: all.beat, show: (state) => (node.hidden = !shown(state)) || all.show(state) };
}

export const words = (text) => ({ node: html("p", {}, text) });

export const causes = (factory, lacksBaud) => list([
  lacksBaud && _("It does not have {count} baud.", { count: lacksBaud }),
  _("It has no supply."),
  _("A and B are swapped, or the cable is broken."),
  _("It has another address, baud rate or parity, or another device has the same address."),
  _("A drive has not been set to Modbus RTU, or not switched off and on since."),
  factory && _("When new: {settings}.", { settings: factory }),
].filter(Boolean));

export const reading = () => drawn(({ site }, { doing }) => site && [doing], ([doing]) => {
  if (doing === "holding") return null;
  if (doing) return notice("note", _("The devices are being read…"));
  return html("p", {}, button(_("Read the devices"), () => press("read"), { class: "main" }));
});
