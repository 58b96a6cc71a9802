// The box that gives a row's values. Users' text goes in only as text nodes.

function describeRow(track, i) {
  const lines = [], flags = track.flags[i];
  if (track.stamp) lines.push(["time", track.stamp[i]]);
  lines.push(...track.texts.map(({name, texts}) => [name, texts[i]]).filter(([, text]) => text));
  if (track.latitude) lines.push(["estimate", `${toStep(track.latitude[i], 1e-6)}°, ${toStep(track.longitude[i], 1e-6)}°`]);
  for (const axis of track.axes) {
    const value = v => toStep(v, 10 * axis.step);
    lines.push([axis.name, withUnit(`${value(axis.estimate[i])} ± ${rough(Z_95 * axis.sd[i], 2)}`, axis.unit)]);
    if (Number.isFinite(axis.measured?.[i])) lines.push(["\u2003measured", withUnit(value(axis.measured[i]), axis.unit)]);
  }
  if (track.speed) lines.push(["speed", withUnit(track.speed[i] < 1e-9 ? "0" : rough(track.speed[i]), track.speedUnit)]);
  const readings = rowReadings(track, i), mostReadings = 12;
  for (const {channel, source, measured, residual, flags} of readings.slice(0, mostReadings)) {
    const value = v => toStep(v, 10 * channel.step), off = `${residual < 0 ? "" : "+"}${value(residual)}${flags & OUTLIER ? ", outlier" : ""}`;
    lines.push([`${channel.name} ${source.name}`, `${withUnit(value(measured), channel.unit)} (${off})`]);
  }
  if (readings.length > mostReadings) lines.push(["more readings", whole(readings.length - mostReadings)]);
  if (track.weight[i] > 0) lines.push(["weight", track.weight[i] < 1e-4 ? "under 0.0001" : rough(track.weight[i])]);
  const kinds = [flags & OUTLIER && "outlier", flags & RESTART && "restart", flags & STALE ? "stale" : Number.isNaN(track.weight[i]) && "empty"];
  return {title: ["Row " + whole(track.row[i] + 1), ...kinds.filter(Boolean)].join(", "), lines};
}

// showReadout puts the box beside a pixel of a plot, on the side that has more room.
function showReadout(box, {title, lines}, plot, point) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});
  box.replaceChildren(element("strong", title), ...lines.flat().map(text => element("span", text)));
  box.hidden = false;
  const room = box.offsetParent.getBoundingClientRect(), origin = plot.element.getBoundingClientRect(), gap = 18;
  const x = origin.left - room.left + point.x, y = origin.top - room.top + point.y;
  const left = x > room.width / 2 ? x - gap - box.offsetWidth : x + gap;
  const top = y + gap + box.offsetHeight > room.height ? y - gap - box.offsetHeight : y + gap;
  box.style.left = clamp(left, 0, room.width - box.offsetWidth) + "px";
  box.style.top = Math.max(0, top) + "px";
}
