// The score of a wave and its parts. The page is not sent them until the scorer asks.

import { get } from "./api.js";
import { byId, element } from "./dom.js";
import { changeScene } from "./plot.js";
import { signed } from "./words.js";

const panel = byId("why");

export function hideWhy() {
  panel.hidden = true;
  panel.replaceChildren();
}

function shareRow([name, share], largest) {
  const bar = element("i", { className: share > 0 ? "yes" : "no" });
  const width = (50 * Math.abs(share)) / largest;
  bar.style.width = `${width}%`;
  bar.style.marginLeft = `${share > 0 ? 50 : 50 - width}%`;
  const cells = [
    element("span", {}, name.replace(/^\d/, "shape over $&")),
    bar,
    element("span", {}, signed(share)),
  ];
  return element("div", { className: "share" }, ...cells);
}

export async function toggleWhy(recording, peak_time) {
  if (!panel.hidden) {
    hideWhy();
    return changeScene({ strips: [] });
  }
  const { score, threshold, shares, strips } = await get("why", { recording, peak_time });
  const [, typical] = shares.pop();
  shares.sort(([, a], [, b]) => b - a);
  const largest = Math.max(...shares.map(([, share]) => Math.abs(share)));
  panel.replaceChildren(
    element("h2", {}, `The model says ${score >= threshold ? "yes" : "no"}`),
    element("p", {}, `Score ${signed(score)} against a threshold of ${signed(threshold)}.`),
    ...shares.map((share) => shareRow(share, largest)),
    element(
      "p",
      {},
      `These are added to ${signed(typical)}, the score of an average candidate. ` +
        "The strips under the EEG show which moments of each shape count.",
    ),
  );
  panel.hidden = false;
  changeScene({ strips });
}
