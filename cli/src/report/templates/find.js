// Finds customers by anything that the sheets say of them.
const MOST_FOUND = 12;
const plain = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
let places;

/** Each with its text, and the indices of its tour and its stop unless it is left out. */
function listPlaces() {
  const textOf = (cell) => [...cell.childNodes].filter((node) => node.className !== "way").map((node) => node.textContent).join(" ");
  const stops = [...byId("sheets").children].flatMap((sheet, tour) =>
    [...sheet.querySelectorAll("tr.stop .place")].map((cell, stop) => ({ text: textOf(cell), tour, stop })));
  const leftOut = [...document.querySelectorAll("#left-out .place")].map((cell) => ({ text: textOf(cell) }));
  return [...stops, ...leftOut].map((place) => ({ ...place, key: plain(place.text) }));
}

function linkTo({ text, tour, stop }) {
  const link = Object.assign(document.createElement("a"), { href: "#left-out" });
  const where = Object.assign(document.createElement("b"), { textContent: "Left out" });
  link.append(where, ` ${text}`);
  if (tour === undefined) return link;
  where.textContent = `${document.querySelectorAll("#list td a")[tour].textContent}, stop ${stop + 1}`;
  link.href = `#${byId("sheets").children[tour].id}`;
  link.onclick = (event) => {
    event.preventDefault();
    byId("found").replaceChildren();
    go(tour);
    const row = byId("detail").querySelectorAll("tr.stop")[stop];
    row.classList.add("sought");
    row.scrollIntoView({ block: "center" });
  };
  return link;
}

byId("find").oninput = () => {
  const words = plain(byId("find").value).split(/\s+/).filter(Boolean);
  const isWhole = ({ key }) => words.every((word) => key.split(/[\s:]+/).includes(word));
  const found = (places ??= listPlaces()).filter(({ key }) => words.length && words.every((word) => key.includes(word)));
  const ranked = [...found.filter(isWhole), ...found.filter((place) => !isWhole(place))];
  const more = found.length > MOST_FOUND ? `And ${found.length - MOST_FOUND} more.` : "";
  const remark = words.length && !found.length ? "Nobody is found." : more;
  byId("found").replaceChildren(...ranked.slice(0, MOST_FOUND).map(linkTo), ...(remark ? [remark] : []));
};
byId("find").onkeydown = (event) => void (event.key === "Enter" && byId("found").querySelector("a")?.click());
