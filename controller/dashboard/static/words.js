// The page's language and units. A choice is kept in this browser.

export const chosen = (name) => localStorage.getItem(name) ?? "";

const reply = await fetch(`words?lang=${encodeURIComponent(chosen("lang"))}`).catch(() => null);
export const { code, words, languages } = reply?.ok ? await reply.json() : { code: "en", words: {}, languages: { en: "English" } };

export const _ = (text, parts = {}) =>
  (Object.hasOwn(words, text) ? words[text] : text).replace(/\{(\w+)\}/g, (all, name) => parts[name] ?? all);

export const query = () => new URLSearchParams({ lang: code, units: `${chosen("pressure")},${chosen("flow")}` });

export const figure = (value, digits, unit = "") => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`.trim());

// For each unit: how many make a bar or a m³/h, and the decimals to show.
export const PRESSURES = { bar: [1, 2], psi: [14.503774, 1], kPa: [100, 0], m: [10.197162, 1] };
export const FLOWS = { "m3/h": [1, 1], "L/min": [1000 / 60, 0], gpm: [4.402868, 1] };

function unit(table, ...wishes) {
  const name = wishes.find((wish) => Object.hasOwn(table, wish));
  const [size, digits] = table[name];
  const label = name.replace("3", "³");
  return { name, label, size, digits, show: (value) => figure(value == null ? null : value * size, digits, label) };
}

export function unitsOf(site) {
  const pressure = unit(PRESSURES, chosen("pressure"), site.pressure_unit, "bar");
  const flow = unit(FLOWS, chosen("flow"), site.flow_unit, "m3/h");
  const [american, inGallons] = [pressure.name === "psi", flow.name === "gpm"];
  return {
    pressure,
    flow,
    head: american ? unit({ ft: [3.28084, 0] }, "ft") : unit({ m: [1, 0] }, "m"),
    volume: inGallons ? unit({ gal: [264.172, 0] }, "gal") : unit({ m3: [1, 2] }, "m3"),
  };
}

export const duration = (seconds) =>
  seconds < 120 ? _("{count} s", { count: Math.round(seconds) }) : _("{count} min", { count: Math.round(seconds / 60) });

const NAMES = {
  starting: _("starting"), asleep: _("asleep"), running: _("running"), running_on: _("running on"),
  soft_fill: _("filling the pipes"), filling: _("filling the vessel"), sleep_test: _("testing for demand"),
  boosting: _("boosting"), flow_check: _("checking the flow"), stopped: _("stopped"), observing: _("observing"),
  emergency_stop: _("emergency stop"), overpressure: _("overpressure"), water_hot: _("water too hot"),
  dry_run: _("no water"), dead_heading: _("resting"), pressure_lost: _("no pressure reading"),
  roof_overflow: _("overflow"), fill_too_long: _("filled for too long"), level_lost: _("no level reading"),
  no_effect: _("pumping has no effect"), emergency_power: _("on emergency power"),
  low_pressure: _("pressure too low"), well_recovering: _("the well is recovering"),
  input_stop: _("stopped by an input"), input_latched: _("shut down by an input"),
  door_hand: _("hand at the door"), door_off: _("off at the door"),
  burst_pipe: _("burst pipe"), leaving: _("stopping"), jogging: _("test run"), failed: _("failed"),
  auto: _("auto"), hand: _("hand"), off: _("off"), high: _("alarm"), medium: _("fault"), low: _("warning"),
  normal: _("normal"), manual: _("not in auto"), stale: _("stale"), offline: _("offline"),
  in_control: _("in control"), standby: _("standing by"), deaf: _("hears nothing"), missing: _("missing"),
};

const LEVELS = { low: _("low"), between: _("part full"), full: _("full"), overflowing: _("overflowing") };

// What the set holds: a pressure, or the level in a roof tank.
export function held(latest, units) {
  if (latest.roof_level_pct != null) return figure(latest.roof_level_pct, 0, "%");
  return Object.hasOwn(LEVELS, latest.roof_tank) ? LEVELS[latest.roof_tank] : units.pressure.show(latest.pressure_bar);
}

// What is only commanded is never shown as measured.
export function pumpDoing(pump, model) {
  if (!pump.running) return named(pump.state);
  if (pump.told_hz) return _("told {speed}", { speed: figure(pump.told_hz, 1, "Hz") });
  if (pump.speed_hz != null && model?.varies_speed !== false) return figure(pump.speed_hz, 1, "Hz");
  return model?.reports_running === false ? _("told to run") : named("running");
}

// Of a state, a mode or a condition. A later release may have more.
export const named = (name) => (Object.hasOwn(NAMES, name) ? NAMES[name] : (name ?? "").replaceAll("_", " "));
