// The last minute of the pressure or the level, and of each pump's speed.

import { html, say, svg, text } from "../dom.js";
import { _, percent, unitsOf } from "../words.js";
import { seen } from "./server.js";

const [WIDTH, HEIGHT, LEFT, SPAN_MS, GAP_MS] = [340, 110, 62, 60000, 2500];

export function plot() {
  const [now, pumps] = [html("b"), html("span", { class: "soft" })];
  const picture = svg("svg", { viewBox: `0 -10 ${WIDTH} ${HEIGHT + 20}`, role: "img", "aria-label": _("The last minute") });
  const node = html("section", { class: "card plot" }, html("div", { class: "row apart" }, now, pumps), picture);
  let samples = [];

  function curve(kind, share) {
    const points = samples.map((each, index) => {
      const jumps = !index || share(samples[index - 1]) == null || each.at > samples[index - 1].at + GAP_MS;
      const x = WIDTH - ((WIDTH - LEFT) * (samples.at(-1).at - each.at)) / SPAN_MS;
      return share(each) == null ? "" : `${jumps ? "M" : "L"}${x} ${HEIGHT * (1 - share(each))}`;
    });
    return svg("path", { class: `curve ${kind}`, d: points.join("") });
  }

  function beat({ bench, top_tap: topTap }) {
    const { site } = seen.state;
    node.hidden = !site || !(bench || topTap) || Boolean(seen.trouble);
    if (node.hidden) return;
    const value = site.roof ? bench.level : bench ? bench.bar : Number(topTap.bar) || null;
    const at = performance.now();
    samples = [...samples.filter((each) => each.at > at - SPAN_MS), { at, value, speeds: bench?.speeds ?? [] }];
    const shown = site.roof ? (level) => percent(level == null ? null : 100 * level) : unitsOf(site).pressure.show;
    const top = site.roof ? 1 : Math.ceil(1.1 * Math.max(1, ...samples.map((each) => each.value ?? 0)));
    say(now, shown(value));
    say(pumps, site.pumps.flatMap((name, index) => (bench?.speeds[index] ? `${name} ${percent(100 * bench.speeds[index])}` : [])).join(" · "));
    picture.replaceChildren(
      ...[0, 0.5, 1].flatMap((share) => [
        svg("path", { class: "pipe", "stroke-opacity": 0.4, d: `M${LEFT} ${HEIGHT * (1 - share)}H${WIDTH}` }),
        text(LEFT - 5, HEIGHT * (1 - share) + 4, shown(share * top), { "text-anchor": "end", class: "soft" })]),
      ...site.pumps.map((name, index) => curve("speed", (each) => each.speeds[index])),
      curve("on", (each) => (each.value == null ? null : each.value / top)));
  }
  return { node, beat };
}
