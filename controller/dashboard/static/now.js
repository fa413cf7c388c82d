// What the set is doing, and the controls of every day.

import { send } from "./api.js";
import { showAlarms } from "./alarms.js";
import { diagram } from "./diagram.js";
import { button, card, figures, html, isOld, redraw, say } from "./dom.js";
import { setting } from "./setting.js";
import { _, estimateNote, figure, marked, percent } from "./words.js";

export function nowView(id, order) {
  const [alarms, demo, picture] = [html("div"), html("fieldset"), html("div", { class: "live" })];
  const [ceiling, note] = [html("p", { class: "soft" }), html("p", { class: "soft" })];
  const [tap, setpoint, cutIn, cutOut] = ["set_tap_pressure", "set_setpoint", "set_cut_in", "set_cut_out"].map((each) => setting(each, order));
  const start = button(_("Start"), () => order({ command: "start" }));
  const stop = button(_("Stop"), () => confirm(_("Stop all pumps? The building will lose its water.")) && order({ command: "stop" }));
  const service = html("p", { id: "service" });
  const fields = html("fieldset", {},
    html("div", { class: "row" }, start, stop, button(_("Reset all"), () => order({ command: "reset" }))),
    tap.node, setpoint.node, ceiling, cutIn.node, cutOut.node);
  const node = html("div", {}, alarms, html("div", { class: "pair" }, card(null, picture), card(_("Controls"), service, fields, note)), demo);

  function update(seen) {
    const { site, latest, about, units, able } = seen;
    const [taps, stopped] = [about.tap_range_bar, site.state === "stopped"];
    showAlarms(alarms, seen, order);
    picture.replaceChildren(diagram(site, latest, units), totals(seen));
    [fields.disabled, demo.disabled] = [!able, site.condition === "unknown"];
    say(service, stopped && !isOld(site) && _("The set is stopped, until somebody presses Start."));
    [start.className, service.className] = stopped ? ["main", "told stopped"] : ["idle", ""];
    stop.className = stopped ? "idle" : "";
    say(note, site.only_looks ? _("This token can only look.") : !about.commands && _("This site takes no commands."));
    tap.update(_("Highest tap"), taps, latest.tap_bar, units.pressure);
    setpoint.update(_("Setpoint"), !taps && about.setpoint_range_bar, latest.wanted_bar, units.pressure);
    cutIn.update(_("Cut-in"), about.cut_range_bar, latest.cut_in_bar, units.pressure);
    cutOut.update(_("Cut-out"), about.cut_range_bar, latest.cut_out_bar, units.pressure);
    say(ceiling, taps && latest.wanted_bar && _("This gives every tap more or less pressure. At the peak, the set then holds up to {pressure}.",
      { pressure: units.pressure.show(latest.wanted_bar * (1 + about.band)) }));
    redraw(demo, site.labels, (labels) => labels.length > 0 && card(_("Try it on the simulated building"),
      html("div", { class: "row" }, labels.map((label, index) => button(label, () => send(`sites/${id}/demo`, { button: site.buttons[index] }))))));
  }
  return { node, update };
}

function totals({ about, latest, ago, units: { pressure, volume } }) {
  const shown = (text, key) => marked(text, key, latest, ago);
  const estimates = ["flow_m3h", "volume_m3"].some((key) => latest.standing?.[key]?.[0] === "estimated");
  const [lot, label] = volume.name === "gal" ? [1000 / volume.size, "1000 gal"] : [1, "m³"];
  return html("div", {}, figures([
    [_("Aiming for"), pressure.show(latest.setpoint_bar)],
    [_("At the highest tap"), shown(pressure.show(latest.top_tap_bar), "top_tap_bar")],
    [_("Cut-in"), pressure.show(latest.cut_in_bar ?? about.cut_in_bar)],
    [_("Cut-out"), pressure.show(latest.cut_out_bar ?? about.cut_out_bar)],
    [_("Fills from"), percent(about.roof_start_pct)],
    [_("Power"), shown(figure(latest.power_kw, 2, "kW"), "power_kw")],
    [_("Energy"), figure(latest.energy_kwh, 2, "kWh")],
    [_("Water"), shown(volume.show(latest.volume_m3), "volume_m3")],
    [`kWh/${label}`, shown(figure(latest.kwh_per_m3 && latest.kwh_per_m3 * lot, 2), "kwh_per_m3")],
  ]), estimates && html("p", { class: "soft" }, estimateNote()));
}
