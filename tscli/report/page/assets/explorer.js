// The controls around the map. Each changes `state`, and all is then drawn from that.

const NOTHING = { slice: null, route: 0, trust: null, member: 0, focus: null };
const MOST_LISTED = 300;
const state = {};
let playing = null;

const everywhere = () => range(state.scene.nodes.id.length);

function update(changes, nodes) {
  const { scene, step, trust } = Object.assign(state, changes);
  const coalitions = trust === null ? [] : scene.relation(trust, step).coalitions;
  if (state.member >= coalitions.length) state.member = 0;
  state.coalition = coalitions[state.member];
  $("colour").value = state.colour;
  $("trust").value = trust ?? "";
  $("slice").value = state.slice ? scene.slices.indexOf(state.slice) : "";
  const focused = [...$("details").children].indexOf(document.activeElement);
  $("details").replaceChildren(...details(state).filter(Boolean));
  $("details").children[focused]?.focus({ preventScroll: true });
  if (scene.steps > 1) drawClock();
  drawMap(state, nodes);
}

/** One thing is chosen at a time. */
function choose(changes, nodes) { update({ ...NOTHING, ...changes }, nodes); }

function chooseSlice(slice, route = 0) {
  const { scene } = state, time = slice.routes[route]?.time ?? slice.arrival;
  const nodes = new Set([
    ...slice.services.flatMap(service => service.ends).filter(end => end >= 0),
    ...slice.routes.flatMap(each => each.backup ? [each, each.backup] : [each])
      .flatMap(each => [...each.functions, ...each.paths.flatMap(path => path.nodes)]),
    ...slice.lacks.flatMap(([resource]) => scene.ends(resource)),
  ]);
  play(false);
  const step = scene.steps > 1 && time >= scene.times[0] ? scene.stepAt(time) : null;
  choose({ slice, route, step }, nodes.size ? [...nodes] : everywhere());
}

function listSlices() {
  const { scene } = state, wanted = $("search").value.trim().toLowerCase(), outcome = $("outcome").value;
  const words = slice => [slice.id, slice.type, slice.outcome, slice.reason].filter(Boolean).join(" · ");
  const places = slice => slice.services.flatMap(service => service.ends).map(end => scene.nodes.name[end]);
  const isExact = slice => slice.id.toLowerCase() === wanted;
  const found = [...scene.slices.entries()].filter(([, slice]) =>
    (!outcome || slice.outcome === outcome) && `${words(slice)} ${places(slice)}`.toLowerCase().includes(wanted));
  found.sort(([, a], [, b]) => isExact(b) - isExact(a));
  offer($("slice"), found.slice(0, MOST_LISTED).map(([n, slice]) => [n, words(slice)]));
  $("listed").textContent = `${number(found.length)} found`
    + (found.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed.` : ".")
    + (scene.slices.length < scene.requests ? ` The page holds ${number(scene.slices.length)} of the `
      + `${number(scene.requests)} requests, some of every outcome. “tscli explain” shows any other.` : "");
}

function aboutStep(step) {
  const { times, accepted, blocked, down } = state.scene, outages = down[step].count;
  return [
    `Time ${number(times[step])} to ${number(times[step + 1])}`,
    accepted[step] + blocked[step] && `${number(accepted[step])} accepted, ${number(blocked[step])} blocked`,
    outages && count(outages, "outage"),
  ].filter(Boolean);
}

function drawClock() {
  const { scene, step } = state, { times } = scene, steps = range(scene.steps);
  const x = steps.map(n => (times[n] + times[n + 1]) / 2), outages = steps.filter(n => scene.down[n].count);
  const worst = Math.max(...scene.down.map(each => each.count));
  const bars = [["blocked", "#e0706a"], ["accepted", "#d3dae1"]];
  $("time").value = step ?? 0;
  $("whole").ariaPressed = String(step === null);
  $("now").textContent = step === null ? "Means over the whole run. Drag the slider to go through it."
    : aboutStep(step).join(" · ");
  plot($("timeline"), [
    ...bars.map(([name, color]) => ({ type: "bar", x, y: scene[name], marker: { color }, customdata: steps })),
    ...scene.busy.map(({ shares }, n) =>
      ({ x, y: shares, yaxis: "y2", mode: "lines", line: { color: colourOf(2 * n), width: 1.6 } })),
    { x: outages.map(n => x[n]), y: outages.map(() => 1.1), yaxis: "y2", mode: "markers", marker: {
      symbol: "square", size: 5, color: DOWN, opacity: outages.map(n => 0.25 + 0.75 * scene.down[n].count / worst) } },
  ], {
    barmode: "stack", bargap: 0.15, hovermode: "x", margin: { l: 44, r: 44, t: 2, b: 20 },
    xaxis: { range: [times[0], times.at(-1)], fixedrange: true },
    yaxis: { fixedrange: true, showgrid: false, nticks: 3, tickformat: "~s", zeroline: false,
      range: [0, 1.18 * Math.max(2, ...steps.map(n => scene.accepted[n] + scene.blocked[n]))] },
    yaxis2: { overlaying: "y", side: "right", range: [0, 1.18], tickvals: [0, 0.5, 1], tickformat: ".0%",
      fixedrange: true, gridcolor: GRID, zeroline: false },
    shapes: step === null ? [] : [{ type: "rect", yref: "paper", x0: times[step], x1: times[step + 1],
      y0: 0, y1: 1, line: { color: INK, width: 1 } }],
  }, {
    describe: n => [...aboutStep(n), ...scene.busy.map(({ name, shares }) => `${name} ${percent(shares[n])}`)],
    click: goTo,
  });
  $("timeline-legend").replaceChildren(
    ...bars.map(([name, colour]) => key(colour, `${name} requests`, "■")),
    ...scene.busy.map(({ name }, n) => key(colourOf(2 * n), `${name} utilisation, weighted by load`, "━")),
    ...outages.length ? [key(DOWN, "outages", "■")] : []);
}

function goTo(step) {
  update({ step, colour: state.scene.used.length ? "utilisation" : "operator" });
}

function play(isOn) {
  clearTimeout(playing);
  playing = null;
  $("play").textContent = isOn ? "Pause" : "Play";
  if (!isOn) return;
  goTo(((state.step ?? -1) + 1) % state.scene.steps);
  playing = setTimeout(() => play(state.step < state.scene.steps - 1), 250);
}

function openScene(data) {
  const scene = new Scene(data), views = Object.keys(scene.views);
  const colours = [...scene.used.length ? ["utilisation"] : [], "operator"];
  const outcomes = [...new Set(scene.slices.map(slice => slice.outcome))].sort();
  play(false);
  offer($("colour"), colours.map(name => [name, name]));
  offer($("view"), views.map(name => [name, name]));
  offer($("trust"), [["", "none chosen"], ...scene.trust.map(({ id }, n) => [n, id])]);
  offer($("outcome"), [["", "any outcome"], ...outcomes.map(name => [name, name])]);
  $("time").max = scene.steps - 1;
  $("view-field").hidden = views.length < 2;
  $("trust-field").hidden = !scene.trust.length;
  $("added-field").hidden = !scene.additions.length;
  $("finder").hidden = !scene.slices.length;
  $("clock").hidden = scene.steps < 2;
  Object.assign(state, { scene, view: views[0], colour: colours[0], step: null, showsAdded: $("added").checked });
  listSlices();
  choose({}, everywhere());
}

function startExplorer() {
  offer($("trace"), DATA.scenes.map(({ title }, n) => [n, title]));
  $("trace-field").hidden = DATA.scenes.length < 2;
  $("trace").onchange = ({ target }) => openScene(DATA.scenes[target.value]);
  $("colour").onchange = ({ target }) => choose({ colour: target.value });
  $("view").onchange = ({ target }) => update({ view: target.value }, everywhere());
  $("trust").onchange = ({ target }) => choose({ trust: target.value ? +target.value : null }, everywhere());
  $("added").onchange = ({ target }) => update({ showsAdded: target.checked });
  $("zoom-in").onclick = () => zoom(0.6);
  $("zoom-out").onclick = () => zoom(1 / 0.6);
  $("fit").onclick = () => update({}, everywhere());
  $("time").oninput = ({ target }) => { play(false); goTo(+target.value); };
  $("play").onclick = () => play(playing === null);
  $("whole").onclick = () => { play(false); update({ step: null }); };
  $("search").oninput = $("outcome").onchange = listSlices;
  $("slice").onchange = ({ target }) => {
    chooseSlice(state.scene.slices[target.value]);
    $("details").scrollTop = 0;
  };
  $("search").onkeydown = event => {
    if (event.key === "Enter" && $("slice").length) chooseSlice(state.scene.slices[$("slice")[0].value]);
  };
  openScene(DATA.scenes[0]);
  $("map").on("plotly_relayout", () => drawMap(state));  // Which names fit depends on the zoom.
}

if (DATA.scenes.length) startExplorer();
