// TimePlot shows one series over the time window.

const Z_95 = 1.96;

// axisSeries is an axis's estimate with its band, and the measurements.
function axisSeries(axis) {
  axis.margin ??= axis.sd.map(sd => Z_95 * sd);
  const {name, unit, estimate, margin, measured, residual, truth, limits, flags} = axis;
  return {name, unit, line: estimate, margin, dots: measured, residual, truth, limits, flags};
}

// residualSeries is the same minus the estimate: at the scale of the motion, the noise is often too small to see.
function residualSeries(axis) {
  const {name, unit, line, margin, residual, flags} = axisSeries(axis);
  return {name: name + " minus its estimate", unit, line: line.map(v => 0 * v), margin, dots: residual, residual, flags};
}

// channelSeries is the residuals of a channel's readings.
function channelSeries(channel) {
  return {name: channel.name + " minus its estimate", unit: channel.unit, channel, dots: channel.residual, residual: channel.residual};
}

function timeSeries(track, minusEstimate) {
  const series = track.axes.map(axis => minusEstimate && axis.residual ? residualSeries(axis) : axisSeries(axis));
  if (track.speed) series.push({name: "speed", unit: track.speedUnit, line: track.speed});
  series.push(...track.channels.map(channelSeries));
  series.push({name: "weight", dots: track.weight.map(weight => Math.log10(Math.max(weight, 1e-10))), log: true});
  return series;
}

// truthRows returns the rows of the truth that span some rows of the track.
function truthRows(track, rows) {
  return {from: countBelow(track.truthTime, track.time[rows.from]) - 1, to: countBelow(track.truthTime, track.time[rows.to - 1], true) + 1};
}

class TimePlot extends Plot {
  constructor(parent, track, series, isLast) {
    super(parent, isLast ? "plot time last" : "plot time", isLast ? 38 : 4);
    Object.assign(this, {track, series, isLast, marks: dotsOrLine(series.dots, series.line)});
  }

  // The dots of a channel are its readings, and those of any other series are the track's rows.
  get owner() { return this.series.channel ?? {time: this.track.time, flags: this.series.flags ?? this.track.flags}; }
  dotsOf(rows) { return this.series.channel ? readingsOf(this.series.channel, rows) : rows; }

  rowAt(point, trackRows) {
    const {time, place} = this.owner, rows = this.dotsOf(trackRows), {dots} = this.series, wanted = this.x.at(this.shares(point).x);
    const outlier = this.nearestOutlier(point, time, this.marks, rows, this.owner.flags, () => true);
    if (outlier >= 0) return place?.[outlier] ?? outlier;
    // Many rows may share a pixel's column; the height of their dots then tells them apart.
    const distance = i => Math.abs(this.toX(time[i]) - point.x) + Math.abs(dots ? (this.place(0, dots[i]).y || this.height * 2) - point.y : 0) / 20;
    const slack = 4 * this.x.length / this.width;
    const from = Math.max(rows.from, countBelow(time, wanted - slack) - 1), to = Math.min(rows.to, countBelow(time, wanted + slack) + 1);
    let best = -1;
    for (let i = from; i < to; i++) {
      if (best < 0 || distance(i) < distance(best)) best = i;
    }
    return place?.[best] ?? best;
  }

  // pixelsOf returns where a row is drawn, its dots first.
  pixelsOf(row) {
    const {from, to} = this.dotsOf({from: row, to: row + 1}), time = this.track.time[row];
    const heights = [...this.marks.subarray(from, to), this.series.line?.[row]].filter(Number.isFinite);
    return (heights.length ? heights : [this.y.at(0.5)]).map(y => this.place(time, y));
  }

  shows(row) { return this.x.has(this.track.time[row]); }

  draw(rows, window, withFarDots) {
    const {track, series} = this, {time, flags} = track;
    const beyond = {from: Math.max(0, rows.from - 1), to: Math.min(track.length, rows.to + 1)};
    this.x = window;
    this.y = frame(series, this.dotsOf(rows.to > rows.from ? rows : beyond), withFarDots);
    const y = this.verticalTicks();
    this.drawAxes(this.timeTicks(), y.ticks, this.isLast ? "time from the first row" : "", labelled(series.name, y.unit));
    if (series.margin) this.drawBand(beyond);
    if (series.dots) this.drawDots(0, this.owner.time, series.dots, this.dotsOf(rows), this.owner.flags, () => true);
    if (series.truth) this.drawLine(track.truthTime, series.truth, truthRows(track, beyond), null, GREEN, 1.2, [5, 3]);
    if (series.line) {
      this.drawLine(time, series.line, beyond, flags, BLUE, 1.5);
      this.drawRestarts(time, series.line, rows, flags);
    }
    this.drawDots(OUTLIER, this.owner.time, this.marks, this.dotsOf(rows), this.owner.flags, () => true);
    this.element.setAttribute("aria-label", series.name + " over time");
  }

  timeTicks() {
    const longest = this.track.time.at(-1), step = roundTimeStep(this.x.length * (longest < 2 * DAY ? 65 : 90) / this.width);
    return this.x.ticks(step, t => this.isLast && t >= 0 ? elapsed(t, step, longest) : "");
  }

  verticalTicks() {
    if (!this.series.log) return lengthTicks(this.y, roundStep(this.y.length * Math.min(0.2, 22 / this.height)), this.series.unit);
    this.y = new Span(Math.max(Math.min(this.y.lo, -1.1), -9), Math.max(this.y.hi, 0.3));
    const label = power => power < -3 ? "1e−" + -power : toStep(10 ** power, 10 ** power);
    return {ticks: this.y.ticks(Math.ceil(this.y.length * 22 / this.height), label)};
  }

  // drawBand merges the rows that share a pixel's column, and breaks at a gap, where a straight edge would claim too much.
  drawBand(rows) {
    const {time, flags} = this.track, {line, margin} = this.series, path = new Path2D();
    let columns = [];
    const close = () => {
      columns.forEach((c, n) => n ? path.lineTo(c.x, c.top) : path.moveTo(c.x, c.top));
      columns.reverse().forEach(c => path.lineTo(c.x, c.bottom));
      columns = [];
    };
    for (let i = rows.from; i < rows.to; i++) {
      const x = this.toX(time[i]), top = this.toY(line[i] + margin[i]), bottom = this.toY(line[i] - margin[i]);
      if (flags[i] & AFTER_GAP || Number.isNaN(top)) close();
      const last = columns.at(-1);
      if (last && x - last.x < 0.5) Object.assign(last, {top: Math.min(last.top, top), bottom: Math.max(last.bottom, bottom)});
      else if (!Number.isNaN(top)) columns.push({x, top, bottom});
    }
    close();
    this.pen.fillStyle = BLUE + "38";
    this.pen.fill(path);
  }

  mark(row) {
    const pen = this.clear(this.overlay), time = this.track.time[row], {line, dots} = this.series;
    if (!this.x.has(time)) return;
    pen.fillStyle = BLACK + "66";
    pen.fillRect(Math.round(this.toX(time)), this.top, 1, this.height);
    const {from, to} = this.dotsOf({from: row, to: row + 1});
    for (let n = from; dots && n < to; n++) this.ring(time, dots[n], dotColour(this.owner.flags[n]));
    if (line) this.ring(time, line[row], BLUE);
  }
}
