// Step 5: the gauge, the exercise, the relays and the highest tap.

import { button, html, say } from "../dom.js";
import { _ } from "../words.js";
import { entry, form, list, notice } from "./fields.js";
import { card, drawn, reading, together, words } from "./parts.js";
import { plot } from "./plot.js";
import { press } from "./server.js";

export const verdicts = (all) => list(all.map(({ name, passed, half }) => html("span", { class: passed === false ? "wrong" : null },
  `${name}: ${passed ? _("passed") : passed === false ? _("did not pass") : half ? _("agrees once; compare it at another pressure too") : _("not tried yet")}`)), { class: "verdicts" });

// A trial's button, and what it has to tell.
const trial = (name, label, free = () => false) => together(
  drawn((state, live) => [(live.doing === "holding" || free(live)) && !live.trial && !live.top_tap], ([can]) =>
    html("p", {}, button(label, () => press("trial", { name }), { class: "main", disabled: can ? null : "" }))),
  drawn((state, { last_trial: last, told, results }) => last === name && { told, results }, ({ told, results }) => [
    results.map((each) => notice(each.problems.length ? "high" : "note", html("b", {}, each.name),
      list([...each.seen, ...each.problems.map((text) => html("span", { class: "wrong" }, `${_("Wrong")}: ${text}.`))]))),
    told.map((text) => notice("medium", text))]));

function asked(action, doing, question, open) {
  const part = entry("", doing, action);
  part.input.inputMode = "decimal";
  return { node: part.node, show: ({ site }) => say(part.label, question(site)), beat: (live) => (part.node.hidden = !open(live)) };
}

const simulated = (key) => drawn((state, { demo }) => demo?.[key], (value) =>
  html("p", { class: "soft" }, _("The simulated gauge reads {pressure}.", { pressure: value })));

function gauge() {
  const question = ({ roof, gauge_unit: unit }) =>
    (roof ? _("How deep is the water in the roof tank, in {unit}?", { unit }) : _("What does the gauge on the header read, in {unit}?", { unit }));
  const label = form("", ({ key }) => ["sensor_range", "reads_in"].includes(key));
  return card(_("The gauge"), ({ site }) => site?.standing.gauge.length,
    words(_("Only a gauge shows a wrong range. Fill first if there is no water yet, and then read the gauge itself.")),
    trial("fill", _("Fill")), simulated("gauge"),
    asked("gauge", _("Compare"), question, (live) => live.doing === "holding" && !live.trial),
    drawn(({ site }) => site?.standing.gauge, verdicts), label);
}

export const trialsStep = () => {
  const live = plot();
  const all = together(
    reading(),
    drawn(({ site }) => site?.rehearsing, () => notice("note", _("These devices are simulated, so nothing is marked as checked for the real set."))),
    drawn(({ site }) => site?.advice, (advice) => advice.map((text) => notice("medium", text))),
    gauge(),
    card(_("The exercise"), ({ site }) => site,
      words(_("Each pump runs for about 20 s, and must stop when the line falls silent.")),
      trial("exercise", _("Exercise the pumps")), drawn(({ site }) => site?.standing.exercise, verdicts)),
    card(_("The relays and the fallback switch"), ({ site }) => site?.relays,
      words(_("Each relay must hold, and then drop by itself. A fallback switch needs a tap to be opened.")),
      trial("relays", _("Try the relays"))),
    card(_("The highest tap"), ({ site }) => site?.top_tap,
      words(_("One reading there saves energy. Put a gauge on its pipe, and let it run. If this page does not reach so far, do it once the service runs.")),
      trial("top_tap", _("Hold the pressure"), ({ service }) => service === "running"), simulated("top_tap"),
      asked("top_tap", _("Take it"), ({ gauge_unit: unit }) => _("What is the lowest that it reads, in {unit}?", { unit }), (now) => now.top_tap),
      drawn(({ site }) => site?.measured_loss, (loss) => html("p", {}, _("The loss to the highest tap is {loss}.", { loss })))));
  all.node.prepend(live.node);
  return { ...all, beat: (now) => [live, all].forEach((each) => each.beat(now)) };
};
