// The schematic and the layout: zooming, layers, and lighting a net or a device in both.
const byId = (id) => document.getElementById(id);
const netPaths = new Map(data.nets), devicePaths = new Map(data.devices), voltages = new Map(data.voltages);
const layout = byId("layout");
const ZOOM_STEP = 1.5, DRAG_PIXELS = 4;

const inVolts = (volts) => `${Number(volts.toFixed(3)).toFixed(3)} V`; // twice, so that there is no -0.000

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A scope is one use of a sheet: its path of instances, and the flat name of each of its nets.
const sheets = new Map(data.sheets.map((sheet, k) => [sheet.name, { ...sheet, svg: byId("sheets").querySelectorAll("figure > svg")[k] }]));
const scopes = [];
(function addScope(sheet, prefix, outside, parent) {
  const flat = new Map(sheet.nets.map((net) => [net, outside.get(net) ?? prefix + net]));
  const scope = { sheet, prefix, flat, parent, depth: parent ? parent.depth + 1 : 0 };
  scopes.push(scope);
  for (const child of sheet.instances.filter((child) => sheets.has(child.sheet))) {
    const ports = new Map(child.nets.map(([port, net]) => [port, flat.get(net)]));
    addScope(sheets.get(child.sheet), `${prefix}${child.name}.`, ports, scope);
  }
})(sheets.get(data.sheets[0].name), "", new Map(), null);

const isWithin = (name, part) => name === part || name.startsWith(part + ".");
const membersOf = (scope, first) => scope.sheet.parts.find((names) => names[0] === first).map((name) => scope.prefix + name);
const allNets = new Set(scopes.flatMap((scope) => [...scope.flat.values()]));
const allParts = new Set(scopes.flatMap((scope) => scope.sheet.parts.flat().map((name) => scope.prefix + name)));

// A repeated block's pin stands for the nets of all its copies, and is named "first … last".
function netsOf(scope, label) {
  const [first, last] = label.split(" … ");
  if (!last) return [scope.flat.get(first)];
  const owner = scope.sheet.instances.find((child) => child.nets.some(([, net]) => net === first));
  const pin = owner.nets.findIndex(([, net]) => net === first);
  return scope.sheet.instances.filter((child) => child.sheet === owner.sheet).map((child) => scope.flat.get(child.nets[pin][1]));
}

let shown = [scopes[0]];
let chosen = { nets: [], parts: [] };

function makeZoomable(svg) {
  const view = svg.viewBox.baseVal, whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const show = ({ x, y, width, height }) => svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  const zoom = (factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) => show({
    x: about.x - (about.x - view.x) / factor, y: about.y - (about.y - view.y) / factor,
    width: view.width / factor, height: view.height / factor,
  });
  let grip = null, dragged = false;
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), at(event));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => { grip = { point: at(event), event }; dragged = false; });
  svg.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    dragged ||= Math.hypot(event.clientX - grip.event.clientX, event.clientY - grip.event.clientY) > DRAG_PIXELS;
    const now = at(event);
    if (dragged) show({ x: view.x + grip.point.x - now.x, y: view.y + grip.point.y - now.y, width: view.width, height: view.height });
  });
  svg.addEventListener("click", (event) => dragged && event.stopImmediatePropagation(), true);
  return { at, show, zoom, whole };
}

function drawSheets() {
  byId("scope").value = scopes.indexOf(shown[0]);
  byId("up").disabled = !shown[0].parent;
  byId("schematic").replaceChildren(...shown.flatMap((scope) => {
    const svg = scope.sheet.svg.cloneNode(true);
    svg.removeAttribute("width");
    svg.removeAttribute("height");
    for (const wire of svg.querySelectorAll(".wire")) {
      wire.after(wire.cloneNode());
      wire.nextSibling.setAttribute("class", "reach");
    }
    for (const net of byId("voltages")?.checked ? svg.querySelectorAll("[data-net]") : []) {
      const volts = voltages.get(netsOf(scope, net.dataset.net)[0]);
      for (const label of volts === undefined ? [] : net.querySelectorAll("text")) {
        label.textContent = inVolts(volts);
        label.classList.add("volts");
      }
    }
    makeZoomable(svg);
    svg.addEventListener("click", ({ target }) => {
      const net = target.closest("[data-net]"), part = target.closest("[data-part]");
      choose({ nets: net ? netsOf(scope, net.dataset.net) : [], parts: part ? membersOf(scope, part.dataset.part) : [] });
    });
    svg.addEventListener("dblclick", ({ target }) => {
      const inner = scopes.find((other) => other.prefix === `${scope.prefix}${target.closest("[data-part]")?.dataset.part}.`);
      if (inner) open([inner]);
    });
    return shown.length > 1 ? [element("div", titleOf(scope), "quiet"), svg] : [svg];
  }));
  lightSheets();
}

const lightOf = (k) => `light${chosen.nets.length === 2 ? k : 0}`;

function lightSheets() {
  byId("schematic").querySelectorAll("svg").forEach((svg, place) => {
    const scope = shown[place];
    for (const group of svg.querySelectorAll("[data-net]")) {
      const nets = netsOf(scope, group.dataset.net), k = chosen.nets.findIndex((net) => nets.includes(net));
      group.setAttribute("class", k < 0 ? "" : `lit ${lightOf(k)}`);
    }
    for (const group of svg.querySelectorAll("[data-part]")) {
      const isLit = membersOf(scope, group.dataset.part).some((member) => chosen.parts.some((part) => isWithin(part, member)));
      group.setAttribute("class", isLit ? "lit light0" : "");
    }
  });
}

function open(next) {
  shown = next;
  drawSheets();
}

// One sheet with all that is chosen on it, or else a sheet for each of two nets.
function sheetsFor({ nets, parts }) {
  const holds = (scope, net) => [...scope.flat.values()].includes(net);
  const candidates = [...shown, ...scopes.toSorted((a, b) => a.depth - b.depth)];
  if (parts.length) return [scopes.findLast((scope) => parts[0].startsWith(scope.prefix))];
  const together = candidates.find((scope) => nets.every((net) => holds(scope, net)));
  const apart = nets.map((net) => candidates.find((scope) => holds(scope, net))).filter(Boolean);
  return together ? [together] : apart.length ? [...new Set(apart)] : shown;
}

function choose({ nets = [], parts = [] }, { reveal = false, button = null } = {}) {
  chosen = { nets, parts };
  const devices = [...devicePaths.keys()].filter((device) => parts.some((part) => isWithin(device, part)));
  const lights = [
    ...nets.map((net, k) => [net, netPaths.get(net), lightOf(k)]),
    ...devices.map((device) => [device, devicePaths.get(device), "light0"]),
  ].filter(([, path]) => path);
  byId("lights").replaceChildren(...lights.map(([name, path, light]) => {
    const shape = document.createElementNS(layout.namespaceURI, "path");
    shape.setAttribute("d", path);
    shape.setAttribute("class", light);
    shape.dataset.name = name;
    return shape;
  }));
  layout.classList.toggle("has-light", lights.length > 0);
  byId("zoom-chosen").disabled = !lights.length;
  const volts = (net) => (voltages.has(net) ? ` (${inVolts(voltages.get(net))})` : "");
  const names = [...nets.map((net, k) => element("span", net + volts(net), lightOf(k))), ...parts.map((part) => element("span", part, "light0"))];
  byId("chosen").replaceChildren(...(names.length > 4 ? [names[0], "… ", names.at(-1)] : names));
  if (names.length && !lights.length) byId("chosen").append("is not marked in this picture of the layout");
  document.querySelector("button.on")?.classList.remove("on");
  button?.classList.add("on");
  if (reveal) open(sheetsFor(chosen));
  else lightSheets();
}

// What is under the pointer in the layout: a device, or else the net with the least metal.
function pick({ x, y }) {
  const pen = document.createElement("canvas").getContext("2d");
  const under = (paths) => [...paths].filter(([, path]) => pen.isPointInPath(new Path2D(path), x, y));
  const smallest = (found) => found.sort((a, b) => a[1].length - b[1].length).slice(0, 1).map(([name]) => name);
  const parts = smallest(under(devicePaths)), nets = smallest(under(netPaths));
  return parts.length && !(parts[0] === chosen.parts[0] && nets.length) ? { parts } : { nets };
}

const titleOf = (scope) => (scope.prefix ? `${scope.prefix.slice(0, -1)}: ${scope.sheet.name}` : scope.sheet.name);
const camera = makeZoomable(layout);

layout.addEventListener("click", (event) => choose(pick(camera.at(event)), { reveal: true }));
layout.addEventListener("pointermove", (event) => {
  const { x, y } = camera.at(event);
  byId("place").textContent = `${(x * data.unit).toFixed(2)}, ${(-y * data.unit).toFixed(2)} µm`;
});
byId("zoom-in").onclick = () => camera.zoom(ZOOM_STEP);
byId("zoom-out").onclick = () => camera.zoom(1 / ZOOM_STEP);
byId("fit").onclick = () => camera.show(camera.whole);
byId("zoom-chosen").onclick = () => {
  camera.show(byId("lights").getBBox());
  camera.zoom(1 / ZOOM_STEP);
};
byId("switches").onchange = ({ target }) => {
  layout.querySelector(`[data-layer="${target.value}"]`).style.display = target.checked ? "" : "none";
};
byId("scope").append(...scopes.map((scope, k) => new Option(titleOf(scope), k)));
byId("scope").onchange = ({ target }) => open([scopes[target.value]]);
byId("up").onclick = () => open([shown[0].parent]);
byId("voltages")?.addEventListener("change", drawSheets);
byId("names").append(...[...new Set([...allNets, ...allParts])].slice(0, 5000).map((name) => new Option(name)));
byId("find").onchange = ({ target: { value } }) => {
  choose(allNets.has(value) ? { nets: [value] } : allParts.has(value) ? { parts: [value] } : {}, { reveal: true });
  if (value && !allNets.has(value) && !allParts.has(value)) byId("chosen").append("No net or device has that name");
};
for (const button of document.querySelectorAll("button.name")) {
  button.onclick = () => {
    const { nets, device } = button.dataset;
    choose(nets ? { nets: nets.split(" ") } : { parts: [device] }, { reveal: true, button });
    byId("explore").scrollIntoView();
  };
}
drawSheets();
choose({});
