// Turns the mouse, fingers and keys on a plot into the explorer's moves.

const CENTRE = {x: 0.5, y: 0.5}, STILL = {x: 0, y: 0};

function listen(plot, explorer) {
  const element = plot.element, pressed = new Map();
  const pixel = event => {
    const box = element.getBoundingClientRect();
    return {x: event.clientX - box.left, y: event.clientY - box.top};
  };
  // grip is the middle of the pointers that are down, and how far apart they are.
  const grip = () => {
    const [a, b = a] = pressed.values();
    return {x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, width: Math.hypot(a.x - b.x, a.y - b.y)};
  };

  element.addEventListener("wheel", event => {
    // With nothing to zoom out of, the wheel scrolls the page.
    if (event.deltaY >= 0 && !explorer.isZoomed) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    const rate = event.ctrlKey ? 0.01 : 0.003; // a touchpad's pinch comes as small steps with Ctrl
    const factor = Math.exp(clamp(rate * pixels * event.deltaY, -0.7, 0.7));
    explorer.move(plot, factor, plot.shares(pixel(event)), {x: pixels * event.deltaX / plot.width, y: 0});
  }, {passive: false});

  element.addEventListener("dblclick", event => explorer.move(plot, event.shiftKey ? 2.5 : 0.4, plot.shares(pixel(event)), STILL));

  element.addEventListener("pointerdown", event => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, pixel(event));
    element.setPointerCapture(event.pointerId);
    explorer.point(plot, pixel(event));
  });
  element.addEventListener("pointermove", event => {
    if (!pressed.has(event.pointerId)) return explorer.point(plot, pixel(event));
    const before = grip(), last = pressed.get(event.pointerId), now = pixel(event);
    if (Math.hypot(now.x - last.x, now.y - last.y) < 3) return; // a tap trembles
    pressed.set(event.pointerId, now);
    const after = grip(), shift = {x: (before.x - after.x) / plot.width, y: (after.y - before.y) / plot.height};
    explorer.move(plot, before.width && after.width ? before.width / after.width : 1, plot.shares(before), shift);
  });
  for (const type of ["pointerup", "pointercancel"]) element.addEventListener(type, event => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", event => event.pointerType === "mouse" && explorer.choose(plot, -1));
  element.addEventListener("blur", () => explorer.choose(plot, -1));

  const pan = (x, y) => () => explorer.move(plot, 1, CENTRE, {x, y});
  const zoom = factor => () => explorer.move(plot, factor, CENTRE, STILL);
  const keys = {
    ArrowLeft: pan(-0.2, 0), ArrowRight: pan(0.2, 0), "+": zoom(0.5), "=": zoom(0.5), "-": zoom(2),
    0: () => explorer.showAll(), Home: () => explorer.showAll(), Escape: () => explorer.choose(plot, -1),
    ",": () => explorer.step(plot, -1, 0), ".": () => explorer.step(plot, 1, 0),
    p: () => explorer.step(plot, -1, OUTLIER), n: () => explorer.step(plot, 1, OUTLIER),
    ...plot instanceof PathPlot && {ArrowUp: pan(0, 0.2), ArrowDown: pan(0, -0.2)},
  };
  element.addEventListener("keydown", event => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
