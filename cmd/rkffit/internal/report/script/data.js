// Reads the rows that explorer.go packs, and writes numbers for people.

// The bits of a row's flags, as in explorer.go.
const OUTLIER = 1, RESTART = 2, AFTER_GAP = 4, STALE = 8;

// unpack undoes packNumbers: a number is a count of steps from the one before, a string stands alone.
function unpack(column) {
  if (!column) return null;
  let steps = 0;
  return Float64Array.from(column.values, value => {
    if (value === null) return NaN;
    const v = typeof value === "string" ? Number(value) : (steps += value) * column.step;
    return column.log ? 10 ** v : v;
  });
}

// unpackTexts undoes packTexts: each entry starts with the length that it shares with the one before.
function unpackTexts(entries) {
  let text = "";
  return entries?.map(entry => text = text.slice(0, parseInt(entry)) + entry.slice(entry.indexOf(" ") + 1));
}

function wrapped(v, angle) {
  return angle ? v - angle.period * Math.floor((v - (angle.from ?? 0)) / angle.period) : v;
}

const READING_COLUMNS = ["place", "source", "measured", "residual", "weight", "flags"];

function unpackTrack(packed) {
  const track = {...packed, stamp: unpackTexts(packed.stamp)};
  for (const name of ["row", "time", "flags", "correlation", "speed", "weight", "truthTime"]) {
    track[name] = unpack(packed[name]);
  }
  track.axes = packed.axes.map(axis => {
    const estimate = unpack(axis.estimate), residual = unpack(axis.residual);
    return {
      ...axis, estimate, residual, step: axis.estimate.step, sd: unpack(axis.sd), truth: unpack(axis.truth), flags: unpack(axis.flags),
      measured: residual?.map((r, i) => wrapped(estimate[i] + r, axis.angle)),
    };
  });
  track.degrees = (packed.degrees ?? []).map(({name, estimate, residual}) => ({name, estimate: unpack(estimate), residual: unpack(residual)}));
  track.texts = (packed.texts ?? []).map(({name, texts}) => ({name, texts: unpackTexts(texts)}));
  track.sources ??= [];
  track.changes ??= [];
  track.channels = (packed.channels ?? []).map(channel => {
    const columns = Object.fromEntries(READING_COLUMNS.map(name => [name, unpack(channel[name])]));
    return {...channel, ...columns, step: channel.residual.step, time: columns.place.map(i => track.time[i])};
  });
  track.length = track.time.length;
  return track;
}

// onlySource returns the track with the same estimate, but the readings, weights and outliers of one source.
function onlySource(track, source) {
  const flags = track.flags.map(flags => flags & ~OUTLIER), weight = track.weight.map(() => NaN);
  const channels = track.channels.map(channel => {
    const columns = [...READING_COLUMNS, "time"].map(name => [name, channel[name].filter((_, n) => channel.source[n] === source)]);
    return {...channel, ...Object.fromEntries(columns)};
  }).filter(channel => channel.place.length);
  for (const channel of channels) channel.place.forEach((row, n) => { flags[row] |= channel.flags[n]; weight[row] = channel.weight[n]; });
  const own = values => values?.map((v, row) => Number.isNaN(weight[row]) ? NaN : v);
  const axes = track.axes.map(axis => ({...axis, measured: own(axis.measured), residual: own(axis.residual)}));
  return {...track, flags, weight, channels, axes, changes: track.changes.filter(row => flags[row] & OUTLIER), source: track.sources[source]};
}

// countBelow returns how many of the sorted values are under a limit, or with orEqual not over it.
function countBelow(sorted, limit, orEqual = false) {
  let lo = 0, hi = sorted.length;
  while (lo < hi) {
    const middle = (lo + hi) >> 1;
    if (sorted[middle] < limit || orEqual && sorted[middle] === limit) lo = middle + 1; else hi = middle;
  }
  return lo;
}

// readingsOf returns which of a channel's readings belong to some rows.
function readingsOf(channel, rows) {
  return {from: countBelow(channel.place, rows.from), to: countBelow(channel.place, rows.to)};
}

// rowReadings lists the readings of one row, each with its channel and source.
function rowReadings(track, row) {
  return track.channels.flatMap(channel => {
    const {from, to} = readingsOf(channel, {from: row, to: row + 1});
    return Array.from({length: to - from}, (_, n) => ({
      channel, source: track.sources[channel.source[from + n]],
      measured: channel.measured[from + n], residual: channel.residual[from + n], flags: channel.flags[from + n],
    }));
  });
}

// quantileSize estimates a quantile of the sizes of some rows' values, from a few hundred of them.
function quantileSize(values, rows, share) {
  const sizes = [], stride = Math.ceil((rows.to - rows.from) / 400);
  for (let i = rows.from; i < rows.to; i += stride) {
    if (Number.isFinite(values[i])) sizes.push(Math.abs(values[i]));
  }
  return sizes.sort((a, b) => a - b)[Math.floor(share * (sizes.length - 1))] ?? 0;
}

const clamp = (v, lo, hi) => Math.min(Math.max(v, lo), hi);

// toStep writes v to the digit that a step changes.
function toStep(v, step) {
  if (!Number.isFinite(v)) return "–";
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-6));
  if (Math.abs(v) < step / 2) v = 0;
  const text = Math.abs(v) >= 1e12 || decimals > 12
    ? v.toPrecision(4)
    : v.toLocaleString("en", {minimumFractionDigits: decimals, maximumFractionDigits: decimals});
  return text.replaceAll("-", "−");
}

const whole = v => toStep(v, 1);
const rough = (v, digits = 3) => toStep(Number(v.toPrecision(digits)), Math.abs(v) / 10 ** (digits - 1) || 1);
const withUnit = (text, unit) => unit ? text + "\u00a0" + unit : text;
const labelled = (name, unit) => unit ? `${name} (${unit})` : name;

// roundStep returns the least of 1, 2 and 5 times a power of ten that is no less than a length.
function roundStep(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([1, 2, 5].find(factor => factor * power >= length) ?? 10);
}

const DAY = 86400;

function roundTimeStep(seconds) {
  if (seconds <= 10) return roundStep(seconds);
  return [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200].find(step => step >= seconds)
    ?? DAY * roundStep(Math.max(1, seconds / DAY));
}

// clockTime writes a row's time briefly: by the clock if its stamp has one, and else as the time plots do.
function clockTime(track, row) {
  const stamp = track.stamp?.[row], clock = stamp?.match(/\d\d:\d\d:\d\d/), longest = track.time.at(-1);
  return !clock ? elapsed(track.time[row], 1, longest) : longest < DAY ? clock[0] : stamp;
}

// elapsed writes seconds as 12 d 03:00, 1:05:00 or 4:30.5, to the digit that a step changes.
function elapsed(seconds, step, longest) {
  if (longest < 120) return toStep(seconds, step) + " s";
  if (step >= DAY) return whole(seconds / DAY) + " d";
  const two = v => String(Math.floor(v)).padStart(2, "0");
  const fraction = step < 1 ? toStep(seconds % 1, step).slice(1) : "";
  seconds = Math.floor(seconds + Math.min(step, 1) / 2);
  const minutes = two(seconds / 60 % 60), rest = ":" + two(seconds % 60) + fraction;
  if (longest < 3600) return Math.floor(seconds / 60) + rest;
  if (longest < 2 * DAY) return Math.floor(seconds / 3600) + ":" + minutes + rest;
  return `${Math.floor(seconds / DAY)} d ${two(seconds / 3600 % 24)}:${minutes}${step < 60 ? rest : ""}`;
}
