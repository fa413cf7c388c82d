// Water, energy and cost, by day and by month.

import { get, PATIENT_MS } from "./api.js";
import { later, periodName } from "./clock.js";
import { html, redraw, table } from "./dom.js";
import { _, figure } from "./words.js";

export function usage(id) {
  const node = html("div", { id: "usage" });
  let [found, dueAt] = [null, 0];

  // The week that ends with the span, or up to a month of it.
  async function update(span, { units, clock }) {
    if (Date.now() >= dueAt) {
      dueAt = Date.now() + 30000;
      found = await get(`sites/${id}/usage`, PATIENT_MS).catch(() => found);
    }
    if (!found) return;
    const [first, last] = [span.from, span.to - 1].map((end) => clock.wall(end).slice(0, 10));
    const days = found.days.filter(({ period }) => period <= last).filter(({ period }, index) => index < 7 || (period >= first && index < 31));
    // A site that measures neither has a report all the same.
    const month = clock.wall(Math.min(span.to - 1, span.now)).slice(0, 7);
    const months = found.months.some(({ period }) => period === month) ? found.months : [{ period: month }, ...found.months];
    redraw(node, [days, months], () => [
      periods(_("Day"), days, units, (day) => dayAddress(id, day)),
      periods(_("Month's report"), months, units, (month) => `#/${id}/report?month=${month}`),
      sharedNote([...days, ...months]),
      months.some(({ energy_kwh: used }) => used != null) && months.every(({ cost }) => cost == null) &&
        html("p", { class: "soft" }, _("For the cost, give the site file a price.")),
    ]);
  }
  return { node, update };
}

export const dayAddress = (id, day) => `#/${id}/history?from=${day}T00:00&to=${later(`${day}T00:00`, 86400).slice(0, 16)}`;

export function periods(heading, rows, { volume }, address) {
  const priced = rows.some(({ cost }) => cost != null);
  return rows.length > 0 && table([heading, `${_("Water")}, ${volume.label}`, `${_("Energy")}, kWh`, ...(priced ? [_("Cost")] : [])], rows.map((row) => [
    html("a", { href: address(row.period) }, periodName(row.period), row.shared && " *"),
    figure(row.volume_m3 && row.volume_m3 * volume.size, volume.digits), figure(row.energy_kwh, 2),
    ...(priced ? [figure(row.cost, 2, row.currency)] : []),
  ]));
}

export const sharedNote = (rows) => rows.some(({ shared }) => shared) &&
  html("p", { class: "soft" }, `* ${_("A gap in the history crosses its beginning or its end. What was used in the gap is shared out by time.")}`);
