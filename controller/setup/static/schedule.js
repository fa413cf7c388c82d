// The weekly schedule. It is saved whole, as half an entry is no setting.

import { button, html, say } from "../dom.js";
import { _, locale } from "../words.js";
import { act, whyNot } from "./server.js";

const A_MONDAY = Date.UTC(2024, 0, 1);
const dayName = (index) => new Date(A_MONDAY + index * 864e5).toLocaleDateString(locale, { weekday: "short", timeZone: "UTC" });

export function schedule() {
  const [slots, wrong, hint] = [html("div"), html("p", { class: "wrong", role: "alert" }), html("p", { class: "soft" })];
  const save = button(_("Save the schedule"), submit, { class: "main", hidden: "" });
  const add = button(_("Add hours"), () => change(() => rows.push({})));
  const node = html("section", { class: "card" }, html("h2", {}, _("Schedule")), hint, slots, wrong, html("div", { class: "row" }, add, save));
  let [rows, about] = [[]];

  function change(edit) {
    edit();
    save.hidden = false;
    draw();
  }

  async function submit() {
    try {
      await act("setting", { key: about.key, value: rows });
      save.hidden = true;
      say(wrong, "");
    } catch (error) {
      say(wrong, whyNot(error));
    }
  }

  function days(row, all) {
    const chosen = all.filter((day) => !row.days || row.days.some((each) => day.startsWith(each.toLowerCase().slice(0, 2))));
    const flip = (day) => (row.days = all.filter((each) => chosen.includes(each) !== (each === day)));
    return html("div", { class: "days" }, all.map((day, index) =>
      button(dayName(index), () => change(() => flip(day)), { "aria-pressed": chosen.includes(day), disabled: chosen.join() === day ? "" : null })));
  }

  function text(row, name, { label, hint: title }) {
    const oninput = (event) => {
      row[name] = event.target.value.trim();
      save.hidden = false;
    };
    const input = html("input", { value: row[name], maxlength: 40, placeholder: { from: "22:00", to: "06:00" }[name], title, oninput });
    return html("div", { class: "field" }, html("label", {}, label, input));
  }

  function draw() {
    const columns = Object.entries(about.columns);
    slots.replaceChildren(...rows.map((row, index) => html("div", { class: "slot" },
      columns.filter(([, each]) => each.several).map(([, each]) => days(row, each.several)),
      html("div", { class: "times" }, columns.filter(([, each]) => !each.several).map(([name, each]) => text(row, name, each))),
      button(_("Remove"), () => change(() => rows.splice(index, 1))))));
  }

  function show({ site }) {
    about = site?.settings.find((each) => each.group === "schedule");
    node.hidden = !about;
    if (!about || !save.hidden) return;
    say(hint, about.hint);
    if (JSON.stringify(rows) === JSON.stringify(about.value)) return;
    rows = structuredClone(about.value);
    draw();
  }
  return { node, show };
}
