// Groups of runs compared: curves against the option that varies, or else bars, with intervals.

const DASHES = ["solid", "dash", "dot", "dashdot"];
const hiddenSeries = new Set();

/** A point is a group's place on the axis, or null if it has none, and then its estimate. */
function seriesTraces(points, n, span) {
  const { across, series } = DATA.curves, color = colourOf(n);
  const trace = (x, these) => ({
    x, y: these.map(point => point.mean),
    marker: across ? { color, size: 8, symbol: these.map(p => p.caution ? "circle-open" : "circle") }
      : { color, opacity: these[0].caution ? 0.45 : 1 },
    customdata: these.map(point => ({ ...point, name: series[n] })),
    error_y: { array: these.map(p => p.high === null ? null : p.high - p.mean), thickness: 1.3, width: 4,
      arrayminus: these.map(p => p.low === null ? null : p.mean - p.low), color: across ? color : INK },
  });
  if (!across) return [{ ...trace([n], points), type: "bar", width: 0.6 }];
  const line = { color, width: 2, dash: DASHES[n % DASHES.length] };
  const curve = points.filter(point => point.x !== null), levels = points.filter(point => point.x === null);
  return [
    { ...trace(curve.map(point => point.x), curve), mode: "lines+markers", line },
    ...levels.map(point => ({ ...trace(span, [point, point]), mode: "lines", line })),
  ];
}

function drawCurves() {
  const { across, series, figures } = DATA.curves, figure = figures[$("figure").value];
  const shown = figure.points.filter(point => !hiddenSeries.has(point.series));
  const xs = [...new Set(figure.points.map(point => point.x))].filter(x => x !== null).sort((a, b) => a - b);
  const show = value => figure.isShare ? `${number(100 * value)}%` : number(value);
  const top = Math.max(...shown.map(point => point.high ?? point.mean), 1e-9);
  const scale = $("logarithmic").checked ? { type: "log" } : { type: "linear", range: [0, 1.06 * top] };
  $("basis").textContent = figure.basis + (figure.points.some(point => point.caution)
    ? ` ${across ? "Hollow points" : "Pale bars"} show no steady state.` : "");
  document.querySelectorAll(".curve").forEach((div, panel) => {
    const here = Map.groupBy(shown.filter(point => point.panel === panel), point => point.series);
    plot(div, [...here].flatMap(([n, points]) => seriesTraces(points, n, [xs[0], xs.at(-1)])), {
      margin: { l: 70, r: 24, t: 14, b: 54 }, hovermode: across ? "closest" : "x",
      xaxis: { automargin: true, zeroline: false, gridcolor: GRID, ...across
        ? { title: { text: plain(across), standoff: 6 }, tickvals: xs.length <= 10 ? xs : undefined }
        : { tickvals: range(series.length), ticktext: series.map(name => plain(short(name, 30))) } },
      yaxis: { ...scale, title: { text: plain(figure.name) }, gridcolor: GRID, automargin: true,
        tickformat: figure.isShare ? "~%" : "" },
    }, {
      describe: ({ name, x, mean, low, high, runs, caution }) => [name, x !== null && `${across} ${number(x)}`,
        `${figure.name}: ${show(mean)}, from ${count(runs, "run")}`, caution && `no steady state: ${caution}`,
        low === null ? "no interval" : `95% interval: ${show(low)} to ${show(high)}`],
    });
  });
}

function startCurves() {
  const { series, panels, figures } = DATA.curves;
  offer($("figure"), figures.map(({ name }, n) => [n, name]));
  $("figure").onchange = $("logarithmic").onchange = drawCurves;
  $("panels").append(...panels.map(title =>
    element("div", {}, title && element("h3", {}, title), element("div", { className: "curve" }))));
  if (series.length > 1) $("curve-legend").append(...series.map((name, n) => element("button", {
    ariaPressed: "true",
    onclick() {
      if (!hiddenSeries.delete(n)) hiddenSeries.add(n);
      this.ariaPressed = String(!hiddenSeries.has(n));
      drawCurves();
    },
  }, key(colourOf(n), name))));
  drawCurves();
}

if (DATA.curves) startCurves();
