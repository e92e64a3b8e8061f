// Shows a tour's stops. It reads all that it needs from the page, and writes text only as text.
const byId = (id) => document.getElementById(id);
const { svg, show, showAll } = zoomable(byId("map"), (event) => {
  const tour = tourNear(event);
  if (tour || byId("list").hidden) go(tour);
});
const labels = svg.appendChild(document.createElementNS(svg.namespaceURI, "g"));

function label([x, y], text) {
  const place = labels.appendChild(document.createElementNS(svg.namespaceURI, "g"));
  const node = place.appendChild(document.createElementNS(svg.namespaceURI, "text"));
  place.setAttribute("transform", `translate(${x} ${y})`);
  Object.entries({ class: "pin label", x: 7, y: -6 }).forEach(([name, value]) => node.setAttribute(name, value));
  node.textContent = text;
}

/** Shows the tour with this index, or all tours for `null`. */
function choose(index) {
  document.querySelectorAll(".chosen").forEach((node) => node.classList.remove("chosen"));
  labels.replaceChildren();
  byId("map").classList.toggle("focused", index !== null);
  byId("list").hidden = index !== null;
  byId("detail").hidden = index === null;
  if (index === null) return showAll();

  document.querySelectorAll(`[data-tour="${index}"]`).forEach((node) => node.classList.add("chosen"));
  const sheet = byId("sheets").children[index];
  byId("detail").lastElementChild.replaceChildren(sheet.cloneNode(true));
  byId("detail").querySelector(".sheet").removeAttribute("id");
  byId("side").scrollTop = 0;

  const trace = svg.querySelector(".chosen");
  const rows = sheet.querySelectorAll("tr.stop");
  const texts = new Map();
  trace.dataset.points.trim().split(" ").slice(1, -1).forEach((point, stop) => {
    const text = `${stop + 2} ${rows[stop + 1].dataset.action ?? ""}`.trim();
    texts.set(point, texts.has(point) ? `${texts.get(point)}, ${text}` : text);
  });
  texts.forEach((text, point) => label(point.split(","), text));
  const { x, y, width, height } = trace.getBBox();
  const margin = 0.15 * Math.max(width, height, 10);
  show([x - margin, y - margin, width + 2 * margin, height + 2 * margin]);
  byId("desk").scrollIntoView({ block: byId("desk").offsetHeight > innerHeight ? "start" : "nearest" });
}

/** The same, with an address that can be sent on. */
function go(index) {
  const anchor = index === null ? "" : byId("sheets").children[index].id;
  if (location.hash.slice(1) !== anchor) history.pushState(null, "", `#${anchor}`);
  choose(index);
}

function followAddress() {
  const index = [...byId("sheets").children].findIndex((sheet) => sheet.id === location.hash.slice(1));
  if (index >= 0 || (!location.hash && byId("list").hidden)) choose(index >= 0 ? index : null);
}

/** The tour under the pointer, or within a few pixels of it: thin lines are hard to hit. */
function tourNear({ clientX, clientY }) {
  const offsets = [[0, 0], [3, 0], [-3, 0], [0, 3], [0, -3], [5, 5], [-5, -5], [5, -5], [-5, 5]];
  const hits = offsets.flatMap(([x, y]) => document.elementsFromPoint(clientX + x, clientY + y));
  return hits.map((node) => node.closest(".tour")).find(Boolean)?.dataset.tour ?? null;
}

byId("back").onclick = () => go(null);
byId("print").onclick = () => window.print();
document.querySelectorAll("tr[data-tour]").forEach((row) => {
  row.onclick = (event) => void (event.target.closest("a") || go(row.dataset.tour));
  row.onkeydown = (event) => void (event.key === "Enter" && row.click());
});
document.addEventListener("keydown", (event) => event.key === "Escape" && go(null));
window.addEventListener("hashchange", followAddress);
followAddress();
