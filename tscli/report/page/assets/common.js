// What the page's scripts share. Names reach the page as text nodes only, never as markup.
// The one exception is a label within a plot, which must pass through `plain`.

const $ = id => document.getElementById(id);
const DATA = JSON.parse($("data").textContent);
const INK = "#1d2733", GRID = "#e7ebef";
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false };
const FONT = { family: "system-ui, sans-serif", size: 12, color: INK };
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b4bb0",
  "#8c6d31", "#a3173c", "#7a9a01", "#00a2ad", "#444444"];

const colourOf = n => PALETTE[n] ?? `hsl(${Math.round(n * 137.5) % 360}, 55%, ${35 + n % 3 * 10}%)`;
const number = value => value.toLocaleString("en",
  Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 1 });
const percent = share => share > 0 && share < 0.01 ? "<1%" : `${Math.round(100 * share)}%`;
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const range = n => Array.from({ length: n }, (_, i) => i);
const short = (text, most) => text.length > most ? text.slice(0, most - 1) + "…" : text;

/** Plotly reads tags and entities in a label. */
const plain = text => text.replace(/[&<>]/g, sign => `&#${sign.charCodeAt(0)};`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** An entry of a legend. */
function key(colour, text, sign = "●") {
  const made = element("span", { className: "key" }, text);
  made.style.setProperty("--colour", colour);
  made.style.setProperty("--sign", `"${sign}"`);
  return made;
}

/** Fill a menu with pairs of a value and a text. */
function offer(menu, choices) {
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
}

/** Draw or redraw a plot. A point's `customdata` goes to `describe` on hover, and to `click`. */
function plot(div, traces, layout, { describe, click, config }) {
  const isNew = !div.data;
  for (const trace of traces) trace.hoverinfo = trace.customdata ? "none" : "skip";
  Plotly.react(div, traces, { font: FONT, showlegend: false, ...layout }, { ...CONFIG, ...config });
  div.handlers = { describe, click };
  if (!isNew) return;
  div.on("plotly_hover", ({ points, event }) =>
    showTip(div.handlers.describe(points[0].customdata, points), event));
  div.on("plotly_click", ({ points }) => div.handlers.click?.(points[0].customdata));
  div.on("plotly_unhover", () => { $("tip").hidden = true; });
  div.addEventListener("mouseleave", () => { $("tip").hidden = true; });
}

function showTip(lines, { clientX, clientY }) {
  const tip = $("tip");
  tip.textContent = lines.filter(Boolean).join("\n");
  tip.hidden = false;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  const fitsBelow = clientY + 16 + tip.offsetHeight < innerHeight;
  tip.style.top = `${fitsBelow ? clientY + 16 : Math.max(0, clientY - 10 - tip.offsetHeight)}px`;
}
