// The eight steps, each with its title.

import { button, html } from "../dom.js";
import { _ } from "../words.js";
import { entry, form, group, notice, upload } from "./fields.js";
import { kinds } from "./kinds.js";
import { card, drawn, together, words } from "./parts.js";
import { handoverStep, reviewStep } from "./review.js";
import { scanStep } from "./scan.js";
import { schedule } from "./schedule.js";
import { press } from "./server.js";
import { trialsStep } from "./trials.js";
import { wiringStep } from "./wiring.js";

function equipment() {
  const curve = drawn((state) => state.has_curve, () => notice("note", html("p", {}, _("The pumps get the curve from the table.")),
    button(_("Use the nameplate"), () => press("forget_curve"))));
  const all = together(
    form(_("The pumps"), group("pumps"), upload("curve", _("Upload the pump's table")), curve.node),
    form(_("The sensor"), group("sensor")),
    form(_("The water"), group("source")),
    form(_("The building"), group("building"), upload("audit", _("Upload an audit"))),
    form(_("The panel"), group("panel")));
  return { ...all, show: (state) => [all, curve].forEach((each) => each.show(state)) };
}

const receivers = ({ names, trouble }) => [
  trouble && notice("high", trouble),
  names.map((name, remove) => html("div", { class: "row apart", "data-key": name }, name, button(_("Remove"), () => press("receiver", { remove, name })))),
  names.length ? html("p", {}, button(_("Send a test message"), () => press("test_message"))) : notice("medium", _("Alarms reach nobody yet.")),
];

const settings = () => together(
  form(_("Pressures and hours"), group("pressures")),
  schedule(),
  form(_("After dry running"), group("retries")),
  card(_("Who is told of alarms"), () => true,
    drawn((state) => state.receivers, receivers),
    entry(_("A further receiver, as a URL"), _("Add"), "receiver", false),
    words(html("small", { class: "soft" }, _("Such as ntfys://a-topic-that-nobody-guesses, or mailtos://user:password@example.org. It is saved at once, and never shown again. The dashboard sends the alarms."))),
    form("", group("alarms"))));

export const STEPS = [
  [_("The site"), () => together(kinds(), form(_("Whose it is"), group("site")))],
  [_("Scan the line"), scanStep],
  [_("Pumps, vessel and building"), equipment],
  [_("The wiring"), wiringStep],
  [_("Trials"), trialsStep],
  [_("Pressures and alarms"), settings],
  [_("Review and apply"), reviewStep],
  [_("Hand it over"), handoverStep],
];
