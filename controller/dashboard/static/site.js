import { get, send } from "./api.js";
import { alarmList, controls } from "./controls.js";
import { curves, curvesNote } from "./curves.js";
import { diagram } from "./diagram.js";
import { badge, html, isOld, redraw, table } from "./dom.js";
import { trends } from "./trends.js";
import { usage } from "./usage.js";
import { _, duration, figure, held, named, unitsOf } from "./words.js";

export function sitePage(id) {
  const [header, alarms, demo, picture, figures, panel, duty, pumps, buses] = [
    html("header"), ...Array.from({ length: 8 }, () => html("div")),
  ];
  for (const part of [picture, figures, duty, pumps, buses]) part.className = "live";
  const section = (title, ...parts) => html("section", {}, title && html("h2", {}, title), parts);
  const [charts, used] = [trends(id), usage(id)];
  const operate = controls((order) => send(`sites/${id}/command`, order));
  panel.append(operate.node);
  const node = html("div", {}, header, alarms,
    html("div", { class: "pair" }, section(null, picture, figures), section(_("Controls"), panel)),
    demo, charts.node, section(_("Water and energy"), used.node),
    html("div", { class: "pair" },
      html("div", {}, section(_("Pumps"), pumps), section(_("Events"), charts.events)),
      html("div", {}, section(_("Pumps on their curves"), duty), section(_("Buses"), buses))));

  async function update() {
    const site = await get(`sites/${id}`);
    const [latest, units] = [site.latest ?? { pumps: [], devices: [] }, unitsOf(site)];
    const able = Boolean(site.site?.commands) && !isOld(site) && !site.only_looks;
    const nextTry = (own) => (own.next_try_s && !isOld(site) ? `, ${_("next try in {time}", { time: duration(Math.max(own.next_try_s - site.age_s, 0)) })}` : "");
    document.title = `${site.name} · Hydrophore`;
    node.classList.toggle("old", isOld(site));
    header.replaceChildren(html("h1", {}, site.name),
      html("span", { id: "pressure", class: "live" }, held(latest, units)),
      html("span", { id: "state", class: "live" }, named(site.state) + nextTry(latest)), badge(site), ...members(site, latest));
    redraw(alarms, [site.alarms, able], () => alarmList(site.alarms, able && operate.order));
    redraw(demo, site.labels, (labels) => labels.length > 0 && section(_("Try it on the simulated building"),
      html("div", { class: "row" }, labels.map((label, index) =>
        html("button", { onclick: () => send(`sites/${id}/demo`, { button: site.buttons[index] }) }, label)))));
    picture.replaceChildren(diagram(site, latest, units));
    figures.replaceChildren(totals(site.site ?? {}, latest, units), contacts(latest));
    duty.parentNode.hidden = site.site?.mode === "tank_fill";
    const models = site.site?.pumps ?? [];
    duty.replaceChildren(curves(models, latest, units), html("p", { class: "soft" }, curvesNote(models, latest)));
    pumps.replaceChildren(table([_("Pump"), _("State"), _("Hours"), _("Starts"), "kWh"], latest.pumps.map((pump) =>
      [pump.name, named(pump.state) + nextTry(pump), figure(pump.run_hours, 1), String(pump.starts), figure(pump.energy_kwh, 2)])));
    buses.replaceChildren(busTable(latest), cycleNote(latest.cycle));
    operate.update(site, latest, able, units);
    charts.update(latest.pumps.map((pump) => pump.name), units, site.site ?? {});
    used.update(units);
    return site;
  }
  return { node, update, close: charts.close };
}

// What the one in control knows from the line counts for more than what the broker knows.
function members(site, latest) {
  if (!latest.in_control) return [];
  return ["a", "b"].map((role) => {
    const own = site.pair[role]?.state ?? "offline";
    const other = latest.standby ? "standby" : own === "deaf" ? own : "missing";
    const state = isOld(site) ? own : role === latest.in_control ? "in_control" : other;
    const tone = ["in_control", "standby"].includes(state) ? "normal" : "medium";
    return html("span", { class: `member badge ${tone}` }, `${role.toUpperCase()}: ${named(state)}`);
  });
}

function totals(site, latest, { pressure, volume }) {
  const [lot, label] = volume.name === "gal" ? [1000 / volume.size, "1000 gal"] : [1, "m³"];
  return html("dl", {}, [
    [_("Aiming for"), pressure.show(latest.setpoint_bar)],
    [_("Cut-in"), pressure.show(site.cut_in_bar)],
    [_("Cut-out"), pressure.show(site.cut_out_bar)],
    [_("Fills from"), figure(site.roof_start_pct, 0, "%")],
    [_("Power"), figure(latest.power_kw, 2, "kW")],
    [_("Energy"), figure(latest.energy_kwh, 2, "kWh")],
    [_("Water"), volume.show(latest.volume_m3)],
    [`kWh/${label}`, figure(latest.kwh_per_m3 && latest.kwh_per_m3 * lot, 2)],
  ].filter(([, value]) => value !== "–").map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function contacts({ inputs = {}, outputs = {}, inlet_valve: valve }) {
  return html("dl", { id: "contacts" }, [
    ...Object.entries(inputs).map(([name, on]) => [name, on == null ? _("not known") : on ? _("on") : named("off")]),
    ...Object.entries(outputs).map(([name, on]) => [name, on ? _("told on") : _("told off")]),
    ...(valve == null ? [] : [[_("Inlet valve"), valve ? _("told to open") : _("told to close")]]),
  ].map(([name, value]) => html("div", {}, html("dt", {}, name.replaceAll("_", " ")), html("dd", {}, value))));
}

const busTable = (latest) => table([_("Unit"), _("Errors"), _("Answers in")], latest.devices.map((device) => [
  `${device.bus} ${device.unit}`,
  `${device.timeouts + device.garbled + device.exceptions} / ${device.requests}`,
  device.answers ? figure(device.latency_ms, 0, "ms") : html("span", { class: "badge medium" }, _("silent")),
]));

const cycleNote = (cycle) => html("p", { class: "soft" }, cycle && _("Control cycles missed: {count}", { count: cycle.missed }));
