// plotly.js is large, so it is fetched only once the rest of the console works.

import { el } from "./dom.js";

let loading;

function load() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("plotly.js did not load"));
    };
    const src = "static/plotly/plotly.min.js";
    document.head.append(el("script", { src, onload: () => resolve(window.Plotly), onerror }));
  });
  return loading;
}

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

export const seriesName = (index) => `series-${index % 6}`;

export const seriesColour = (index) => colour(seriesName(index));

/** plotly.js reads a little HTML in any label. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const axis = (more) => ({
  gridcolor: colour("line"), zeroline: false, exponentformat: "power", minexponent: 5, ...more,
});

/** Draws nothing that cannot be seen. */
export async function draw(element, data, layout, config = {}) {
  const plotly = await load();
  const { clientWidth: width, clientHeight: height } = element;
  if (!width || document.hidden) return;
  const { fontFamily: family } = getComputedStyle(element);
  const look = {
    width, height, showlegend: false, paper_bgcolor: "transparent", plot_bgcolor: colour("sunk"),
    font: { family, size: 0.75 * rem(), color: colour("quiet") },
  };
  await plotly.react(element, data, { ...look, ...layout }, { displayModeBar: false, ...config });
}

export const discard = (element) => window.Plotly?.purge(element);
