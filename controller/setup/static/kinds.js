// The kinds of set, as pictures.

import { button, html, redraw, svg } from "../dom.js";
import { _ } from "../words.js";
import { press } from "./server.js";

const pump = (x, y) => `M${x - 7} ${y}a7 7 0 1 0 14 0a7 7 0 1 0 -14 0M${x - 2} ${y - 3}l5 3l-5 3z`;
const TWO_PUMPS = `M4 52v24h20v-24M24 70h8M32 56v14h3M32 56h3${pump(42, 70)}${pump(42, 56)}M49 70h5v-14h-5M54 63h26`;
const FLATS = "M80 76v-56h34v56zM88 30h6M100 30h6M88 42h6M100 42h6M88 54h6M100 54h6";
const TANK = "M4 60h20v16h-20z";

// Each has its name, its water and its lines.
const KINDS = {
  drives: [_("Pumps on drives"), TANK, `${TWO_PUMPS}${FLATS}M30 22h24v18h-24zM34 31q4 -9 8 0t8 0M42 40v9`],
  contactors: [_("Pumps that start and stop"), TANK, `${TWO_PUMPS}${FLATS}M67 63v-7M59 50v-18a8 8 0 0 1 16 0v18a8 6 0 0 1 -16 0zM59 41h16`],
  well: [_("A house on a well"), "M18 56h22v22h-22z", `M4 40h14v38h22v-38h76M29 60v-28h37${pump(29, 67)}M66 40v-20l20 -14l20 14v20M82 40v-12h8v12`],
  roof: [_("A roof tank"), "M74 12h28v12h-28zM4 60h20v16h-20z", `M4 52v24h20v-24M24 70h7${pump(38, 70)}M45 70h11v-66h26v5M74 6v18h28v-18M66 76v-52h44v52zM76 36h8M92 36h8M76 50h8M92 50h8`],
  panel: [_("An old panel"), "M28 4h64v44h-64z", `M28 4h64v44h-64zM38 16a4 4 0 1 0 8 0a4 4 0 1 0 -8 0M56 16a4 4 0 1 0 8 0a4 4 0 1 0 -8 0M74 16a4 4 0 1 0 8 0a4 4 0 1 0 -8 0M38 38l8 -8M60 40v-11M74 30l8 8M42 48v14M60 48v14M78 48v14${pump(42, 69)}${pump(60, 69)}${pump(78, 69)}`],
};

export function kinds() {
  const grid = html("div", { class: "kinds" });
  const node = html("section", { class: "card" }, html("h2", {}, _("What kind of set is it?")), grid);
  function show(state) {
    node.hidden = !state.new;
    redraw(grid, state.kind, (chosen) => Object.entries(KINDS).map(([kind, [name, water, lines]]) =>
      button([svg("svg", { viewBox: "0 0 120 80", "aria-hidden": true }, svg("path", { d: water, class: "water" }), svg("path", { d: lines })), name],
        () => press("kind", { kind }), { "aria-pressed": kind === chosen, "data-kind": kind })));
  }
  return { node, show };
}
