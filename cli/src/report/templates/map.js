"use strict";
/** Lets the map in `card` be zoomed and dragged. `onTap` gets the clicks that are no drag. It shows all, or the `start`. */
function zoomable(card, onTap, start) {
  const svg = card.querySelector("svg");
  const whole = [0, 0, svg.viewBox.baseVal.width, Number(svg.dataset.height) + 20];
  let view = start ?? whole;

  /** How much of the drawing one pixel of the screen covers. */
  function pixel() {
    const { width, height } = svg.getBoundingClientRect();
    return Math.max(view[2] / width, view[3] / height);
  }

  function show(box) {
    view = box;
    svg.setAttribute("viewBox", view.join(" "));
    svg.style.setProperty("--pixel", pixel());
    nameTowns(pixel());
  }

  /** Hides each name that would cover that of a larger town. */
  function nameTowns(scale) {
    const shown = [];
    for (const town of svg.querySelectorAll(".towns > g")) {
      const { e: x, f: y } = town.transform.baseVal[0].matrix;
      const reach = (3.5 * town.textContent.length + 8) * scale;
      const isFree = shown.every((other) => Math.abs(x - other.x) > reach + other.reach || Math.abs(y - other.y) > 24 * scale);
      town.setAttribute("visibility", isFree ? "visible" : "hidden");
      if (isFree) shown.push({ x, y, reach });
    }
  }

  function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
    const kept = Math.min(Math.max(factor, 0.5 / view[2]), (2 * whole[2]) / view[2]);
    show([x - (x - view[0]) * kept, y - (y - view[1]) * kept, view[2] * kept, view[3] * kept]);
  }

  let drag = null;
  svg.addEventListener("pointerdown", (event) => {
    drag = { x: event.clientX, y: event.clientY, view, moved: false };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const [x, y] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(x, y) > 4;
    if (drag.moved) show([drag.view[0] - x * pixel(), drag.view[1] - y * pixel(), view[2], view[3]]);
  });
  svg.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) onTap(event);
    drag = null;
  });
  svg.addEventListener("pointercancel", () => (drag = null));
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.05 : 0.002)), point.x, point.y);
  }, { passive: false });

  const [zoomIn, zoomOut, fit] = card.querySelector("#zoom").children;
  zoomIn.onclick = () => zoom(0.6);
  zoomOut.onclick = () => zoom(1 / 0.6);
  fit.onclick = () => show(whole);
  window.onresize = () => show(view);
  show(view);
  return { svg, show, showAll: () => show(whole), chosenView: () => (view === whole ? null : view) };
}
