// The units and the language, at the foot of a page.

import { html } from "./dom.js";
import { _, chosen, code, FLOWS, languages, PRESSURES } from "./words.js";

function choice(name, label, options) {
  const onchange = (event) => {
    localStorage.setItem(name, event.target.value);
    location.reload();
  };
  return html("select", { "aria-label": label, onchange }, [["", label], ...options].map(([value, text]) =>
    html("option", { value, selected: value === chosen(name) ? "" : null }, text)));
}

const listed = (units) => Object.keys(units).map((name) => [name, name.replace("3", "³")]);

export const choices = (...more) => [
  choice("pressure", _("Pressure unit"), listed(PRESSURES)),
  choice("flow", _("Flow unit"), listed(FLOWS)),
  choice("lang", _("Language"), Object.entries(languages)),
  ...more,
  html("span", { class: "soft" }, code === "en" ? "" : _("Who made this translation, and who has checked it.")),
];
