// Turns the mouse, fingers and keys on a plot into the explorer's moves.

const CENTRE = {x: 0.5, y: 0.5}, STILL = {x: 0, y: 0};

function listen(plot, explorer) {
  const element = plot.element, pressed = new Map();
  let isTap = false;
  const pixel = event => {
    const box = element.getBoundingClientRect();
    // An outlier within reach is taken to be what was meant.
    return {x: event.clientX - box.left, y: event.clientY - box.top, reach: event.pointerType === "touch" ? 14 : 8};
  };
  // grip is the middle of the pointers that are down, and how far apart they are.
  const grip = () => {
    const [a, b = a] = pressed.values();
    return {x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, width: Math.hypot(a.x - b.x, a.y - b.y)};
  };

  element.addEventListener("wheel", event => {
    // The wheel alone scrolls the page. A touchpad's pinch comes as small steps with Ctrl.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    explorer.move(plot, Math.exp(clamp(0.01 * pixels * event.deltaY, -0.6, 0.6)), plot.shares(pixel(event)), STILL);
  }, {passive: false});

  element.addEventListener("dblclick", event => explorer.move(plot, event.shiftKey ? 2.5 : 0.4, plot.shares(pixel(event)), STILL));

  element.addEventListener("pointerdown", event => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, pixel(event));
    element.setPointerCapture(event.pointerId);
    isTap = pressed.size === 1;
  });
  element.addEventListener("pointermove", event => {
    if (!pressed.has(event.pointerId)) return explorer.hover(plot, pixel(event));
    const before = grip(), last = pressed.get(event.pointerId), now = pixel(event);
    if (isTap && Math.hypot(now.x - last.x, now.y - last.y) < now.reach / 2) return; // a tap trembles
    isTap = false;
    pressed.set(event.pointerId, now);
    if (pressed.size === 1 && !explorer.isZoomed) return; // there is nowhere to pan to, and the page may be about to scroll
    const after = grip(), shift = {x: (before.x - after.x) / plot.width, y: (after.y - before.y) / plot.height};
    explorer.move(plot, before.width && after.width ? before.width / after.width : 1, plot.shares(before), shift);
  });
  element.addEventListener("pointerup", event => pressed.delete(event.pointerId) && isTap && explorer.tap(plot, pixel(event)));
  element.addEventListener("pointercancel", event => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", () => explorer.hover(null));

  const pan = (x, y) => () => explorer.move(plot, 1, CENTRE, {x, y});
  listenForKeys(element, {
    ArrowLeft: pan(-0.2, 0), ArrowRight: pan(0.2, 0), Home: () => explorer.showAll(),
    ...plot instanceof PathPlot && {ArrowUp: pan(0, 0.2), ArrowDown: pan(0, -0.2)},
  });
}

// listenToPage takes the keys that scroll nothing, wherever the focus is.
function listenToPage(explorer) {
  listenForKeys(document, {
    "+": () => explorer.zoom(0.5), "=": () => explorer.zoom(0.5), "-": () => explorer.zoom(2), 0: () => explorer.showAll(),
    ",": () => explorer.step(-1, 0), ".": () => explorer.step(1, 0), p: () => explorer.step(-1, OUTLIER), n: () => explorer.step(1, OUTLIER),
    Escape: () => explorer.choose(-1),
  });
}

function listenForKeys(target, keys) {
  target.addEventListener("keydown", event => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey || event.target.type === "search") return;
    event.preventDefault();
    keys[event.key]();
  });
}
