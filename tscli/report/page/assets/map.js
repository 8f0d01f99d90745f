// The map. It is a plain x-y plot, since Plotly's own maps fetch their outlines from the network.

const HEAT = ["#7fb2d6", "#3f9f8f", "#e2b714", "#ec7a1c", "#c4161c"];
const FAINT = "#aeb8c2", ROUTE = "#0b4fd0", OTHER_ROUTE = "#d55e00", DOWN = "#7b2fbe";
const BACKUP = "#00875a", ADDED = "#e0218a", RULED_OUT = "#e8d6ae";
const MOST_LABELS = 40;

const heatOf = share => share > 0 ? Math.min(Math.floor(share * HEAT.length + 1e-9), HEAT.length - 1) : -1;

/** The layers of the map for one state of the page, from the bottom up, and their legend. */
class Picture {
  constructor(state, ranges) {
    Object.assign(this, state, { ranges });
    this.ground = this.scene.views[this.view];
    this.places = this.ground.nodes;
    this.guessed = new Set(this.ground.guessed);
    this.shares = this.scene.shares(this.step);
    this.down = this.scene.downAt(this.step);
    /** If a slice or a coalition is chosen, that and not the load is what gets colour. */
    this.mode = this.slice ? "slice" : this.coalition ? "coalition" : this.colour;
    this.traces = [];
    this.legend = [];
    this.labels = [];
    this.addGround();
    if (this.showsAdded && !this.slice) this.addMarks(this.scene.added.keys(), ADDED, "added capacity");
    if (this.slice) this.addMarks(this.slice.lacks.map(([resource]) => resource), HEAT.at(-1), "too full");
    if (this.focus !== null) this.addMarks([this.focus], INK, this.scene.name(this.focus));
    this.addLinks();
    this.addNodes();
    if (this.slice) this.addSlice();
    if (this.down) this.addOutages();
    this.addTargets();
  }

  /** Paths are lists of nodes. */
  line(paths, color, width, more = {}) {
    const along = axis => paths.flatMap(path => [...path.map(node => this.places[node][axis]), null]);
    const { dash, ...rest } = more;
    this.traces.push({ x: along(0), y: along(1), mode: "lines", line: { color, width, dash }, ...rest });
  }

  dots(points, marker, more = {}) {
    const [x, y] = [0, 1].map(axis => points.map(point => point[axis]));
    this.traces.push({ x, y, mode: "markers", marker, ...more });
  }

  at(nodes) { return nodes.map(node => this.places[node]); }

  between(link, part) {
    const [a, b] = this.at(this.scene.ends(link));
    return [0, 1].map(axis => a[axis] + part * (b[axis] - a[axis]));
  }

  /** The text stands off from its point at an angle. */
  label([x, y], angle, text, more = {}) {
    const right = Math.cos(angle), up = Math.sin(angle);
    this.labels.push({ x, y, text: plain(short(text, 44)), ax: 20 * right, ay: -20 * up,
      xanchor: right > 0.4 ? "left" : right < -0.4 ? "right" : "center",
      yanchor: up > 0.4 ? "bottom" : up < -0.4 ? "top" : "middle",
      arrowhead: 0, arrowwidth: 1, standoff: 5, bgcolor: "rgba(255,255,255,.85)", font: { size: 11 }, ...more });
  }

  addGround() {
    const { land, water, borders, discs } = this.ground;
    const outline = ([x, y], color, fillcolor) => this.traces.push(
      { x, y, mode: "lines", line: { color, width: 0.7 }, fill: fillcolor ? "toself" : "none", fillcolor });
    this.sea = land ? "#e2edf5" : "#fff";
    if (land) {
      outline(land, "#a9bccb", "#fcfcfa");
      outline(water, "#a9bccb", this.sea);
      outline(borders, "#d9d9d4");
    } else {
      const circle = [...range(49).map(n => n * Math.PI / 24), NaN];
      const along = (axis, wave) => discs.flatMap(centre => circle.map(a => centre[axis] + wave(a)));
      outline([along(0, Math.cos), along(1, Math.sin)], "#d8dee5", "#f6f8fa");
      if (discs.length <= MOST_LABELS) discs.forEach(([x, y], n) => {
        const angle = discs.length > 2 && discs.length <= 20 ? Math.atan2(y, x) : Math.PI / 2;
        this.label([x + Math.cos(angle), y + Math.sin(angle)], angle, this.scene.operators[n], { showarrow: false });
      });
    }
  }

  /** The colour of an operator's nodes and links, unless they go by utilisation. */
  tint(operator) {
    if (this.slice) return this.slice.ruledOut.includes(operator) ? RULED_OUT : FAINT;
    return !this.coalition || this.coalition.includes(operator) ? colourOf(operator) : "#ccd3da";
  }

  heat(resources) { return heatOf(Math.max(0, ...resources.map(r => this.shares[r]))); }

  addLinks() {
    const { scene } = this, owners = links => scene.ends(links[0]).map(n => scene.nodes.operator[n]);
    const crossings = scene.lines.filter(links => new Set(owners(links)).size > 1).length;
    // Each look is a layer, a colour, a width and an opacity. A crowd of links must fade.
    const look = links => {
      const [a, b] = owners(links), heat = this.mode === "utilisation" ? this.heat(links) : -1;
      const fade = Math.max(0.06, Math.min(0.8, 90 / crossings));
      if (heat >= 0) return [3 + heat, HEAT[heat], 1.2 + 0.6 * heat, heat ? 1 : Math.min(1, 3 * fade)];
      if (a === b) return [2, this.mode === "utilisation" ? FAINT : this.tint(a), 1.1, this.slice ? 0.55 : 0.75];
      const joins = this.coalition?.includes(a) && this.coalition.includes(b);
      return joins ? [1, INK, 1, Math.min(1, 2.5 * fade)] : [0, "#8b97a4", 0.8, fade];
    };
    const layers = [...Map.groupBy(scene.lines, links => JSON.stringify(look(links)))];
    for (const [text, lines] of layers.sort(([a], [b]) => a[1] - b[1])) {
      const [, colour, width, opacity] = JSON.parse(text);
      this.line(lines.map(links => scene.ends(links[0])), colour, width, { opacity, name: "links" });
    }
  }

  addNodes() {
    const { scene } = this, all = range(this.places.length), byLoad = this.mode === "utilisation";
    const size = all.length > 150 ? (byLoad || this.slice || all.length > 1500 ? 3 : 5) : 8;
    const heat = node => this.heat(scene.held.get(node) ?? []);
    const colour = node => byLoad ? HEAT[heat(node)] ?? FAINT : this.tint(scene.nodes.operator[node]);
    const rank = node => this.coalition?.includes(scene.nodes.operator[node]) ?? heat(node);
    const hosts = all.filter(node => scene.isHost(node)).sort((a, b) => rank(a) - rank(b));
    const others = all.filter(node => !scene.isHost(node));
    this.dots(this.at(others), { size, color: others.map(colour),
      symbol: others.map(node => this.guessed.has(node) ? "circle-open" : "circle") });
    this.dots(this.at(hosts), { symbol: "square", color: hosts.map(colour),
      size: size + (hosts.length > 100 || this.slice ? 2 : size < 5 ? 6 : 4),
      line: { color: this.slice ? "#fff" : INK, width: 0.7 } }, { name: "hosts" });
    if (!this.slice) this.addNames([...hosts.toReversed(), ...others].filter(node => !this.guessed.has(node)));

    const keys = byLoad
      ? [key(FAINT, "idle", "━"), ...HEAT.map((c, n) => key(c, `${20 * n}–${20 * n + 20}%`, "━"))]
      : this.slice ? [this.slice.ruledOut.length && key(RULED_OUT, "ruled out by trust")]
      : (this.coalition ?? range(scene.operators.length)).map(n => key(colourOf(n), scene.operators[n]));
    this.legend.unshift(hosts.length && key(FAINT, "host", "■"),
      others.some(node => this.guessed.has(node)) && key(INK, "position guessed", "○"), ...keys);
  }

  /** Once few enough nodes are in sight, name those whose names have room. */
  addNames(nodes) {
    const { clientWidth: width, clientHeight: height } = $("map"), [xs, ys] = this.ranges;
    const scale = Math.min(width / (xs[1] - xs[0]), height / (ys[1] - ys[0])), named = [];
    const seen = nodes.map(node => ({ node, text: short(this.scene.nodes.label[node], 24),
      x: scale * (this.places[node][0] - (xs[0] + xs[1]) / 2), y: scale * (this.places[node][1] - (ys[0] + ys[1]) / 2),
    })).filter(({ x, y }) => Math.abs(x) < width / 2 && Math.abs(y) < height / 2);
    const collide = (a, b) => Math.abs(a.y - b.y) < 14 && Math.abs(a.x - b.x) < 3.5 * (a.text + b.text).length;
    if (seen.length > width / 6) return;
    for (const name of seen) if (!named.some(other => collide(name, other))) named.push(name);
    this.dots(this.at(named.map(({ node }) => node)), { size: 10, opacity: 0 }, { mode: "markers+text",
      text: named.map(({ text }) => plain(text)), textposition: "top center", textfont: { size: 11, shadow: "auto" } });
  }

  /** A halo under some links and hosts. */
  addMarks(resources, colour, text) {
    const ends = [...resources].map(resource => this.scene.ends(resource));
    if (!ends.length) return;
    this.line(ends.filter(nodes => nodes.length > 1), colour, 10, { opacity: 0.55, name: text });
    this.dots(this.at(ends.filter(nodes => nodes.length < 2).flat()),
      { size: 24, color: colour, opacity: 0.45 }, { name: text });
    this.legend.push(key(colour, text));
  }

  addSlice() {
    const { scene, slice } = this, chosen = slice.routes[this.route];
    const paths = route => route.paths.map(path => path.nodes);
    // A protected slice may have the chosen route, or its backup, at other times too.
    const shown = slice.protect ? [chosen, chosen?.backup].filter(Boolean).map(each => JSON.stringify(paths(each))) : [];
    const others = slice.routes.filter(route => route !== chosen && !shown.includes(JSON.stringify(paths(route))));
    const roles = chosen ? scene.hosted(slice, chosen) : new Map();
    const hosts = [...roles.keys()];
    if (others.length) {
      this.line(others.flatMap(paths), OTHER_ROUTE, 2.2, { dash: "dot", name: "other routes" });
      this.legend.push(key(OTHER_ROUTE, "its other routes", "┅"));
    }
    if (chosen?.backup) {
      const standby = scene.hosted(slice, chosen.backup);
      this.line(paths(chosen.backup), BACKUP, 2.6, { dash: "dash", name: "backup" });
      this.dots(this.at([...standby.keys()]), { symbol: "square", size: 13, color: BACKUP, line: { color: "#fff", width: 1.5 } });
      for (const [node, names] of standby) roles.set(node, [...roles.get(node) ?? [], `backup ${names.join(", ")}`]);
      this.legend.push(key(BACKUP, "backup", "╍"));
    }
    if (chosen) {
      this.line(paths(chosen), ROUTE, 3, { name: "route" });
      this.dots(this.at(paths(chosen).flat()), { size: 6, color: ROUTE });
      this.legend.push(key(ROUTE, "route", "━"));
    }
    this.dots(this.at(hosts), { symbol: "square", size: 13, color: ROUTE, line: { color: "#fff", width: 1.5 } });
    ["source", "target"].forEach((role, side) => {
      const nodes = [...new Set(slice.services.map(service => service.ends[side]))].filter(n => n >= 0);
      for (const node of nodes) roles.set(node, [role, ...roles.get(node) ?? []]);
      this.dots(this.at(nodes), { symbol: side ? "diamond" : "triangle-up", size: 14, color: INK,
        line: { color: "#fff", width: 1.5 } });
      if (nodes.length) this.legend.push(key(INK, role, side ? "◆" : "▲"));
    });
    // A label points away from the others, most of all from the nearest.
    const named = [...roles.keys()].slice(0, MOST_LABELS);
    for (const node of named) {
      const [x, y] = this.places[node], away = [0, 1e-12];
      for (const other of named.filter(other => other !== node)) {
        const right = x - this.places[other][0], up = y - this.places[other][1] || 1e-6 * (node - other);
        [right, up].forEach((part, axis) => { away[axis] += part / Math.hypot(right, up) ** 3; });
      }
      this.label([x, y], Math.atan2(away[1], away[0]), `${scene.nodes.label[node]}: ${roles.get(node).join(", ")}`);
    }
  }

  addOutages() {
    const { scene } = this, { links, nodes, count } = this.down;
    if (!count) return;
    const isCrowded = links.length + nodes.length > 40;
    this.line(links.map(link => scene.ends(link)), DOWN, isCrowded ? 0.8 : 2,
      { dash: "dot", opacity: isCrowded ? 0.4 : 1 });
    this.dots([...links.map(link => this.between(link, 0.5)), ...this.at(nodes)],
      { symbol: "x", size: isCrowded ? 7 : 11, color: DOWN, line: { color: "#fff", width: 0.6 } }, { name: "down" });
    this.legend.push(key(DOWN, scene.steps > 1 ? "down during this step" : "down", "✖"));
  }

  /** Plotly hovers over points only, so each line gets unseen ones. */
  addTargets() {
    const { lines } = this.scene, parts = lines.length > 600 ? [0.5] : [0.2, 0.35, 0.5, 0.65, 0.8];
    this.dots(lines.flatMap(links => parts.map(part => this.between(links[0], part))), {},
      { mode: "none", name: "link targets", customdata: lines.flatMap((_, line) => parts.map(() => ({ line }))) });
    this.dots(this.places, {},
      { mode: "none", name: "node targets", customdata: this.places.map((_, node) => ({ node })) });
  }

  describe({ line, node }) {
    const { scene } = this, most = 4;
    const state = resource => [
      this.step !== null && `${percent(this.shares[resource])} used now`,
      scene.about(resource),
      ...(scene.added.get(resource) ?? []).map(a => `${number(a.amount)} added for ${number(a.cost)}`),
    ].filter(Boolean).join(", ");
    const ofLink = link => [
      `${scene.name(link)}${this.down?.links.includes(link) ? " (down)" : ""}`,
      `${scene.links.id[link]}, of ${scene.owner(scene.resources.node[link])}, ${number(scene.links.delay[link])} ms`,
      state(link),
    ];
    const ofNode = n => [
      `${scene.nodes.label[n]}${this.down?.nodes.includes(n) ? " (down)" : ""}`,
      `${scene.nodes.id[n]}, of ${scene.owner(n)}`,
      this.guessed.has(n) && "It has no coordinates, and is drawn beside its neighbours.",
      scene.nodes.vnfs[n].length && `runs ${short(scene.nodes.vnfs[n].map(v => scene.vnfs[v]).join(", "), 120)}`,
      ...(scene.held.get(n) ?? []).map(resource => `${scene.kind(resource)}: ${state(resource)}`),
    ];
    // Several operators may have a node in one city.
    const here = n => this.places[n].join() === this.places[node].join();
    const found = node === undefined ? scene.lines[line].map(ofLink)
      : range(this.places.length).filter(here).sort((a, b) => scene.isHost(b) - scene.isHost(a)).map(ofNode);
    return [...found.slice(0, most).flatMap((lines, n) => [n && " ", ...lines]),
      found.length > most && `and ${found.length - most} more`];
  }
}

/** `nodes` are those to zoom to. Without them, the map stays where the reader has put it. */
function drawMap(state, nodes) {
  const div = $("map"), ranges = nodes ? frame(state, nodes) : [div.layout.xaxis.range, div.layout.yaxis.range];
  const picture = new Picture(state, ranges);
  plot(div, picture.traces, {
    xaxis: { visible: false, range: ranges[0] },
    yaxis: { visible: false, range: ranges[1], scaleanchor: "x" },
    margin: { l: 0, r: 0, t: 0, b: 0 }, plot_bgcolor: picture.sea, annotations: picture.labels,
    dragmode: "pan", hovermode: "closest", hoverdistance: 14,
  }, { describe: data => picture.describe(data), config: { scrollZoom: true, doubleClick: false } });
  $("legend").replaceChildren(...picture.legend.filter(Boolean));
}

/** Ranges that hold some nodes with room for labels, and enough of the network to find one's way. */
function frame({ scene, view, slice }, nodes) {
  const { nodes: places, discs = [] } = scene.views[view], isAll = nodes.length >= places.length;
  const box = points => [0, 1].map(axis => points.reduce(
    ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]));
  const rims = isAll ? discs.flatMap(([x, y]) => [[x - 1, y - 1], [x + 1, y + 1]]) : [];
  const least = Math.max(...box(places).map(([low, high]) => high - low)) / Math.max(2, Math.sqrt(places.length) / 3) || 1;
  const pixels = [$("map").clientWidth, $("map").clientHeight], margins = slice || !isAll ? [110, 50] : [45, 24];
  return box([...nodes.map(node => places[node]), ...rims]).map(([low, high], axis) => {
    const half = Math.max(high - low, least) / Math.max(2 - 4 * margins[axis] / pixels[axis], 0.8);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
}

function zoom(factor) {
  const scaled = ({ range: [low, high] }) => [-1, 1].map(side => (low + high + side * factor * (high - low)) / 2);
  const { xaxis, yaxis } = $("map").layout;
  Plotly.relayout($("map"), { "xaxis.range": scaled(xaxis), "yaxis.range": scaled(yaxis) });
}
