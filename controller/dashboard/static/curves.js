import { svg, text } from "./dom.js";
import { _, number } from "./words.js";

export function curvesNote(models, latest) {
  const stated = models.some((model) => model.guessed) ? _("Grey: a guess from the nameplate.") : _("Grey: the data sheet.");
  const doubts = latest.pumps.filter((pump) => pump.learnt).map((pump) => pump.learnt.doubt_pct);
  const learnt = doubts.length ? _("Dashed: as learnt in service, ± {percent}%.", { percent: (2 * Math.min(...doubts)).toFixed(0) }) : "";
  return `${stated} ${learnt} ${_("Solid: at the present speed.")}`;
}

export function curves(models, latest, units) {
  const head = ({ head_terms: [a, b, c] }, flow, speed) => a * speed ** 2 + b * speed * flow + c * flow ** 2;
  const mostFlow = Math.max(1e-3, ...models.map((model) => model.last_flow_m3h));
  const learnt = models.map((model, index) => ({ ...model, ...latest.pumps[index]?.learnt }));
  const mostHead = 1.12 * Math.max(1, ...[...models, ...learnt].map((model) => model.head_terms[0]));
  const x = (flow) => 55 + 365 * Math.min(flow / mostFlow, 1);
  const y = (metres) => 215 - 195 * Math.min(Math.max(metres / mostHead, 0), 1);
  const curve = (model, speed, kind) => {
    const flows = Array.from({ length: 21 }, (_, step) => (model.last_flow_m3h * speed * step) / 20);
    return svg("polyline", { class: kind, points: flows.map((flow) => `${x(flow)},${y(head(model, flow, speed))}`).join(" ") });
  };
  const working = latest.pumps.map((pump, index) => [pump, learnt[index]]).filter(([pump, model]) => model && pump.speed_hz);
  return svg("svg", { viewBox: "0 0 440 262", role: "img", "aria-label": _("Head against flow") },
    svg("path", { d: "M55 15V215H425", class: "curve" }),
    [0, 0.5, 1].map((share) => [
      text(x(share * mostFlow), 234, number(share * mostFlow * units.flow.size, units.flow.digits), { class: "soft" }),
      text(48, y(share * mostHead) + 5, units.head.show(share * mostHead), { class: "soft", "text-anchor": "end", "font-size": 14 }),
    ]),
    text(238, 256, _("{unit} of one pump, estimated", { unit: units.flow.label }), { class: "soft" }),
    models.map((model) => curve(model, 1, "curve")),
    learnt.filter((model) => model.doubt_pct != null).map((model) => curve(model, 1, "curve learnt")),
    working.map(([pump, model], index) => [
      curve(model, pump.speed_hz / model.rated_hz, "curve on"),
      pump.flow_m3h != null && latest.lift_m != null && [
        svg("circle", { cx: x(pump.flow_m3h), cy: y(latest.lift_m), r: 5, class: "part on" }),
        text(x(pump.flow_m3h) + 4, y(latest.lift_m) + 24 + 17 * index, pump.name),
      ],
    ]));
}
