// The words beside the map: the chosen slice, the chosen trust relation, or else what is fullest.

const ROUTE_WORDS = {
  admitted: route => `Admitted at ${number(route.time)}`,
  moved: route => `Moved at ${number(route.time)}, ${route.cause}`,
  switched: route => `Switched to its backup at ${number(route.time)}, ${route.cause}`,
  exposed: route => `Lost its backup at ${number(route.time)}, ${route.cause}`,
  protected: route => `Got a new backup at ${number(route.time)}, ${route.cause}`,
};
const MOST_ROWS = 8;

const paragraph = (...texts) => element("p", {}, texts.filter(Boolean).join(" "));
const note = text => element("p", { className: "note" }, text);
const why = reason => Object.hasOwn(DATA.reasons, reason) ? `${DATA.reasons[reason]} (${reason})` : reason;
const few = names => names.slice(0, 12).join(", ") + (names.length > 12 ? ` and ${names.length - 12} more` : "");
const quoted = word => /^[\w.:/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function row(isChosen, onclick, ...children) {
  return element("button", { className: "row", onclick, ariaPressed: String(isChosen) }, ...children);
}

function heading(text) {
  const onclick = () => choose({}, everywhere());
  return element("h3", {}, element("button", { className: "close", ariaLabel: "Close", onclick }, "×"), text);
}

function details(state) {
  if (state.slice) return aboutSlice(state);
  if (state.trust !== null) return aboutTrust(state);
  return [...state.step === null ? aboutAdditions(state) : [], ...aboutLoad(state), ...aboutOutages(state)];
}

function resourceRow({ scene, focus }, resource, figure, text) {
  const isChosen = focus === resource;
  const onclick = () => isChosen ? choose({}, everywhere()) : choose({ focus: resource }, scene.ends(resource));
  return row(isChosen, onclick, element("b", {}, figure), scene.name(resource), element("small", {}, text));
}

function aboutAdditions(state) {
  const { additions } = state.scene;
  return additions.length ? [
    element("h3", {}, "Added capacity, dearest first"),
    ...additions.map(({ resource, amount, operator, before, cost }) => resourceRow(state, resource,
      `+${number(amount)}`, `${operator}, ${number(before)} before, costs ${number(cost)}`)),
  ] : [];
}

function aboutOperators(scene) {
  const owned = Map.groupBy(scene.nodes.operator.keys(), node => scene.nodes.operator[node]);
  return [
    element("h3", {}, "Operators"),
    note("The network carries no load. Point at a node or a link to see its capacity."),
    ...[...owned].map(([operator, nodes]) => row(false, () => update({}, nodes),
      key(colourOf(operator), scene.operators[operator]),
      element("small", {}, `${count(nodes.length, "node")}, ${count(nodes.filter(n => scene.isHost(n)).length, "host")}`))),
  ];
}

function aboutLoad(state) {
  const { scene, step } = state, shares = scene.shares(step);
  if (!scene.figures.size) return aboutOperators(scene);
  const about = r => step === null ? scene.about(r) : `capacity ${number(scene.resources.capacity[r])}`;
  const worst = step === null ? [...scene.figures.keys()]
    : scene.used.filter(r => shares[r]).sort((a, b) => shares[b] - shares[a]);
  return [
    element("h3", {}, step === null ? "Worst links and hosts" : "Fullest now"),
    ...worst.slice(0, MOST_ROWS).map(r =>
      resourceRow(state, r, percent(shares[r]), `${scene.owner(scene.ends(r)[0])}, ${about(r)}`)),
  ];
}

function aboutOutages(state) {
  const { scene } = state, down = scene.downAt(state.step);
  if (!down?.count) return [];
  const cuts = Map.groupBy(down.links, link => scene.ends(link).sort().join()).values();
  const names = [...down.nodes.map(node => scene.nodes.name[node]),
    ...Array.from(cuts, links => scene.name(links[0], links.some(link => scene.ends(link)[0] !== scene.ends(links[0])[0])))];
  return [element("h3", {}, "Down"), paragraph(few(names))];
}

function aboutTrust({ scene, step, trust, member }) {
  const { pairs, count: total, coalitions, time } = scene.relation(trust, step);
  const changes = scene.trust[trust].versions.length > 1;
  return [
    heading(`Trust relation ${scene.trust[trust].id}`),
    paragraph(
      changes && (time === undefined ? "This is how it stands at first; the time slider shows its changes."
        : `This is how it stands after the change at ${number(time)}.`),
      `It has ${count(pairs, "pair")} of operators and`,
      total === null ? "too many coalitions to list." : `${count(total, "maximal coalition")}.`,
      "A service must stay within one coalition.",
      total > coalitions.length && `These are the ${coalitions.length} largest.`),
    ...coalitions.map((operators, n) => row(n === member, () => choose({ trust, member: n }),
      element("b", {}, String(operators.length)), ...operators.map(o => key(colourOf(o), scene.operators[o])))),
  ];
}

function aboutSlice({ scene, slice, route }) {
  const { drop, outcome } = slice, chosen = slice.routes[route];
  const hasOutages = scene.down[scene.stepAt(slice.arrival)].count > 0;
  const verdict = {
    blocked: slice.reason ? `Blocked: ${why(slice.reason)}.` : "Blocked, with no reason given.",
    undecided: "Undecided: the method ran out of time.",
    open: "It has no decision yet.",
  }[outcome];
  return [
    heading(`Slice ${slice.id}: ${outcome}`),
    verdict && paragraph(verdict, slice.fitsEmpty && `It would fit the empty network${hasOutages ? " with nothing down" : ""}.`,
      slice.fitsEmpty === false && "It would not fit even the empty network."),
    slice.lacks.length && paragraph("It would have fitted with",
      `${few(slice.lacks.map(([r, amount]) => `${number(amount)} more ${scene.isLink(r) ? "on " : ""}${scene.name(r)}`))}.`),
    drop && paragraph(`Dropped at ${number(drop.time)}, ${drop.cause}: ${why(drop.reason)}.`),
    note([slice.type && `type ${slice.type}`, `arrives at ${number(slice.arrival)}`,
      "holding" in slice && `holds for ${number(slice.holding)}`, slice.trust && `trust ${slice.trust}`,
      slice.protect && `${slice.protect} protection`, slice.activity && `activity ${number(slice.activity)}`,
      "cost" in slice && `cost ${number(slice.cost)}`].filter(Boolean).join(" · ")),
    ...slice.routes.length < 2 ? [] : slice.routes.map((each, n) => Object.assign(
      row(n === route, () => chooseSlice(slice, n), ROUTE_WORDS[each.kind](each)), { className: "row route" })),
    slice.functions.length && element("h4", {}, "Functions"),
    slice.functions.length && paragraph(slice.functions.map(
      (name, n) => chosen ? `${name} on ${scene.nodes.name[chosen.functions[n]]}` : name).join(", ")),
    ...slice.services.flatMap((service, n) => aboutService(scene, slice, service, chosen?.paths[n])),
    ...chosen?.backup ? aboutBackup(scene, slice, chosen.backup) : [],
    slice.ruledOut.length && note(slice.ruledOut.length === scene.operators.length
      ? "Trust rules out the operators of its own ends."
      : `Trust rules out ${few(slice.ruledOut.map(operator => scene.operators[operator]))}.`),
    (verdict || drop) && note("To see what would admit it:"),
    (verdict || drop) && element("pre", {}, `tscli explain ${scene.file} --request ${quoted(slice.id)}`),
  ];
}

function aboutBackup(scene, slice, { functions, paths }) {
  return [
    functions.length && element("h4", {}, "Functions of the backup"),
    functions.length && paragraph(functions.map((node, n) => `${slice.functions[n]} on ${scene.nodes.name[node]}`).join(", ")),
    ...slice.services.flatMap((service, n) => aboutService(scene, slice, { ...service, id: `Backup of ${service.id}` }, paths[n])),
  ];
}

function aboutService(scene, slice, service, path) {
  const name = end => end < 0 ? slice.functions[~end] : scene.nodes.name[end];
  const chain = service.chain.map((vnf, n) => scene.vnfs[vnf] + (path ? ` on ${name(path.hosts[n])}` : ""));
  const bound = service.bound !== null && `at most ${number(service.bound)} ms`;
  return [
    element("h4", {}, `${service.id}: ${service.ends.map(name).join(" to ")}`),
    paragraph([`Bandwidth ${number(service.bandwidth)}`, path && `delay ${number(path.delay)} ms`, bound]
      .filter(Boolean).join(", ") + ".", chain.length && `It ${path ? "passes" : "must pass"} ${chain.join(", ")}.`),
    path && note(Array.from(path.nodes, (node, n) => {
      const enters = scene.operators.length > 1 && (!n || scene.owner(node) !== scene.owner(path.nodes[n - 1]));
      return scene.nodes.label[node] + (enters ? ` [${scene.owner(node)}]` : "");
    }).join(" → ")),
  ];
}
