// The box that gives a row's values. Users' text goes in only as text nodes.

// describeRow gives lines of a name and one value, or of a name, what was measured and its estimate.
function describeRow(track, i) {
  const lines = [], flags = track.flags[i], readings = rowReadings(track, i), mostReadings = 12;
  if (track.stamp) lines.push(["time", track.stamp[i]]);
  lines.push(...track.texts.map(({name, texts}) => [name, texts[i]]).filter(([, text]) => text));
  lines.push(["", "measured", "estimate"]);
  for (const {name, estimate, residual} of track.degrees) {
    lines.push([name, ...[estimate[i] + residual[i], estimate[i]].map(v => inUnit(v, 1e-6, "°"))]);
  }
  for (const axis of track.axes) {
    // Digits far under the uncertainty would claim too much.
    const margin = Z_95 * axis.sd[i], step = Math.max(axis.step, margin / 10 || 0);
    lines.push([axis.name, inUnit(axis.measured?.[i], step, axis.unit), withUnit(`${toStep(axis.estimate[i], step)} ± ${rough(margin, 2)}`, axis.unit)]);
  }
  for (const {channel, source, measured, residual, flags} of readings.slice(0, mostReadings)) {
    const value = v => inUnit(v, 10 * channel.step, channel.unit);
    lines.push([`${channel.name} ${source.name}${flags & OUTLIER ? ", outlier" : ""}`, value(measured), value(measured - residual)]);
  }
  if (readings.length > mostReadings) lines.push(["more readings", whole(readings.length - mostReadings)]);
  const lengths = track.axes.filter(axis => !axis.flags && !axis.angle && Number.isFinite(axis.residual?.[i]));
  if (lengths.length) lines.push(["moved by", withUnit(rough(Math.hypot(...lengths.map(axis => axis.residual[i]))), lengths[0].unit)]);
  if (track.speed) lines.push(["speed", withUnit(track.speed[i] < 1e-9 ? "0" : rough(track.speed[i]), track.speedUnit)]);
  if (track.weight[i] > 0) lines.push(["weight", track.weight[i] < 1e-4 ? "under 0.0001" : rough(track.weight[i])]);
  const kinds = [
    flags & OUTLIER && "outlier", ...track.axes.map(axis => axis.flags?.[i] & OUTLIER && axis.name + " outlier"),
    flags & RESTART && "restart", flags & STALE ? "stale" : Number.isNaN(track.weight[i]) && (track.source ? "no reading of " + track.source.name : "empty"),
  ];
  return {title: ["Row " + whole(track.row[i] + 1), ...kinds.filter(Boolean)].join(", "), lines};
}

const inUnit = (v, step, unit) => Number.isFinite(v) ? withUnit(toStep(v, step), unit) : "–";

// showReadout puts the box on the screen, clear of some pixels of a plot.
function showReadout(box, {title, lines}, plot, points) {
  const element = (tag, textContent, className) => Object.assign(document.createElement(tag), {textContent, className});
  box.replaceChildren(element("strong", title, ""),
    ...lines.flatMap(line => line.map((text, n) => element("span", text, n === 0 ? "name" : line.length === 2 ? "only" : ""))));
  box.hidden = false;
  Object.assign(box.style, {left: 0, maxHeight: ""});
  const room = box.offsetParent.getBoundingClientRect(), origin = plot.element.getBoundingClientRect(), gap = 18;
  const {width, height} = box.getBoundingClientRect(), screenHeight = document.documentElement.clientHeight;
  const around = points => {
    const x = new Span(), y = new Span();
    for (const point of points) { x.add(origin.left + point.x); y.add(origin.top + point.y); }
    const left = clamp(x.at(0.5) - width / 2, room.left, room.right - width), top = clamp(y.lo + gap, 0, screenHeight - height);
    return [{left: x.hi + gap, top}, {left: x.lo - gap - width, top}, {left, top: y.hi + gap}, {left, top: y.lo - gap - height}];
  };
  const overflow = ({left, top}) => left < room.left - 1 || left + width > room.right + 1 ? Infinity : Math.max(0, -top, top + height - screenHeight);
  // Where all the points leave no room, only the first is kept clear. A box that fits nowhere is cut short.
  const best = [...around(points), ...around(points.slice(0, 1))].reduce((a, b) => overflow(b) < overflow(a) ? b : a);
  box.style.left = best.left - room.left + "px";
  box.style.top = Math.max(0, best.top) - room.top + "px";
  if (overflow(best) >= 1) box.style.maxHeight = height - overflow(best) + "px";
}
