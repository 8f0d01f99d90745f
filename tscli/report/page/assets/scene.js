// One trace's data, as scene.py wrote it, with what the map and the panel ask of it.
// As in the engine, link i is resource i, and the resources of hosts follow the links.

class Scene {
  constructor(data) {
    Object.assign(this, data);
    this.steps = this.times.length - 1;
    this.bytes = Uint8Array.from(atob(this.load), sign => sign.charCodeAt(0));
    this.figures = new Map(this.figures.map(([resource, ...rest]) => [resource, rest]));
    this.added = Map.groupBy(this.additions, addition => addition.resource);
    const all = range(this.resources.node.length), links = this.links.id.length;
    /** By node, its resources. */
    this.held = Map.groupBy(all.slice(links), resource => this.resources.node[resource]);
    /** The links between two nodes, either way, are drawn as one line. */
    this.lines = [...Map.groupBy(all.slice(0, links), link => this.ends(link).sort().join()).values()];
  }

  isLink(resource) { return resource < this.links.id.length; }
  isHost(node) { return this.held.has(node) || this.nodes.vnfs[node].length > 0; }
  owner(node) { return this.operators[this.nodes.operator[node]]; }
  kind(resource) { return this.kinds[this.resources.kind[resource]]; }

  /** A link's two nodes, or the one node of a host's resource. */
  ends(resource) {
    const node = this.resources.node[resource];
    return this.isLink(resource) ? [node, this.links.target[resource]] : [node];
  }

  name(resource, isBothWays = false) {
    const [a, b] = this.ends(resource).map(node => this.nodes.name[node]);
    if (!this.isLink(resource)) return `${this.kind(resource)} at ${a}`;
    return `${a} ${isBothWays || this.links.undirected[resource] ? "↔" : "→"} ${b}`;
  }

  /** Each resource's mean utilisation in a step, or in the whole run for null. */
  shares(step) {
    const shares = new Float64Array(this.resources.node.length);
    if (step === null) this.figures.forEach(([mean], resource) => { shares[resource] = mean; });
    else this.used.forEach((r, n) => { shares[r] = this.bytes[step * this.used.length + n] / 200; });
    return shares;
  }

  stepAt(time) {
    return Math.max(0, this.times.slice(0, -1).findLastIndex(start => start <= time));
  }

  /** What is down at some point of a step. Where no time passes, the whole run is one step. */
  downAt(step) { return this.steps > 1 ? this.down[step] : this.down[0]; }

  /** A relation as it stands at the end of a step, or at first for null. */
  relation(number, step) {
    return this.trust[number].versions.findLast(version => version.step <= (this.steps > 1 ? step ?? -1 : 0));
  }

  /** A resource's capacity, and its figures for the whole run. */
  about(resource) {
    const [mean, peak, rejections] = this.figures.get(resource) ?? [];
    return [
      `capacity ${number(this.resources.capacity[resource])}`,
      peak && (this.steps > 1 ? `mean ${percent(mean)}, peak ${percent(peak)}` : `${percent(peak)} used`),
      rejections && `a part in ${count(rejections, "rejection")}`,
    ].filter(Boolean).join(", ");
  }

  /** By node, the names of the functions and VNFs that a route of a slice runs there. */
  hosted(slice, route) {
    const placed = route.functions.map((node, n) => [node, slice.functions[n]]);
    route.paths.forEach((path, n) => path.hosts.forEach((node, position) =>
      placed.push([node, this.vnfs[slice.services[n].chain[position]]])));
    return new Map([...Map.groupBy(placed, ([node]) => node)].map(
      ([node, pairs]) => [node, [...new Set(pairs.map(([, name]) => name))]]));
  }
}
