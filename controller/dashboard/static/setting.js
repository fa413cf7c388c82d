// A field in which a pressure is set.

import { answer } from "./api.js";
import { html, say } from "./dom.js";
import { _, number } from "./words.js";

const REPORTED_WITHIN_MS = 2500;

export function setting(command, order) {
  const input = html("input", { id: command, inputmode: "decimal", autocomplete: "off", size: 6, oninput, onkeydown });
  const [name, label, hint] = [html("label", { for: command }), html("span"), html("small", { class: "soft" })];
  const node = html("form", { class: "row", onsubmit }, html("div", { class: "name" }, name, hint), input, label, html("button", {}, _("Set")));
  let [inForce, unitName, keptUntil] = ["", "", 0];

  function oninput() {
    keptUntil = Infinity;
  }

  function restore() {
    [input.value, keptUntil] = [inForce, 0];
  }

  function onkeydown(event) {
    if (event.key === "Escape") restore();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const typed = input.value;
    const value = typed.trim().replace(",", ".");
    const sound = /^(\d+\.?\d*|\.\d+)$/.test(value);
    if (!sound) answer(`${_("Not done")}: ${_("“{text}” is not a number", { text: typed })}`, "high");
    const taken = sound && (await order({ command, value: `${Number(value)} ${unitName}` }));
    if (input.value !== typed) return; // the next is being typed
    if (taken) keptUntil = Date.now() + REPORTED_WITHIN_MS;
    else restore();
  }

  function update(title, range, bar, unit) {
    node.hidden = !range;
    if (!range) return;
    const written = (value) => (value == null ? "" : number(value * unit.size, unit.digits, { useGrouping: false }));
    [inForce, unitName] = [written(bar), unit.name];
    const typing = Date.now() < keptUntil;
    if (!typing && input.value !== inForce) input.value = inForce;
    say(name, title);
    say(label, unit.label);
    say(hint, keptUntil === Infinity ? _("now {pressure}", { pressure: unit.show(bar) }) : range.map(written).join(" – "));
  }
  return { node, update };
}
