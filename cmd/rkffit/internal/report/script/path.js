// PathPlot shows the first two axes at equal aspect. Rows outside the time window are faint.

// The radius of the 95% region of a Gaussian in the plane, in standard deviations.
const ELLIPSE_95 = 2.4477;

class PathPlot extends Plot {
  constructor(parent, track) {
    super(parent, "plot path", 38);
    this.all = {from: 0, to: track.length};
    this.follow(track);
  }

  // follow takes another selection of the same rows' readings, and keeps the frame.
  follow(track) {
    this.track = track;
    [this.across, this.up] = track.axes;
    this.marks = [this.across, this.up].map(axis => dotsOrLine(axis.measured, axis.estimate));
  }

  // pixelsOf returns where a row's fix and its estimate are drawn.
  pixelsOf(row) {
    return [this.place(this.marks[0][row], this.marks[1][row]), this.place(this.across.estimate[row], this.up.estimate[row])];
  }

  // fit frames some rows.
  fit(rows, withFarDots) {
    [this.x, this.y] = [this.across, this.up].map(axis => frame(axisSeries(axis), rows, withFarDots));
    if (rows.to - rows.from === this.track.length) this.makeRoomForAnchors();
    const perPixel = Math.max(this.x.length / this.width, this.y.length / this.height);
    this.x = this.x.moved(perPixel * this.width / this.x.length, 0.5, 0);
    this.y = this.y.moved(perPixel * this.height / this.y.length, 0.5, 0);
  }

  // makeRoomForAnchors leaves out those so far off that the path would shrink to a speck.
  makeRoomForAnchors() {
    const reach = 2.5 * Math.max(this.x.length, this.y.length), x = this.x.at(0.5), y = this.y.at(0.5);
    const near = this.track.sources.filter(({origin}) => origin && Math.hypot(origin[0] - x, origin[1] - y) < reach);
    if (!near.length) return;
    for (const {origin} of near) { this.x.add(origin[0]); this.y.add(origin[1]); }
    this.x = this.x.padded(0.07), this.y = this.y.padded(0.07);
  }

  move(factor, about, shift) {
    const finest = 20 * Math.min(this.across.step, this.up.step);
    factor = Math.max(factor, Math.min(1, finest / this.x.length));
    this.x = this.x.moved(factor, about.x, shift.x);
    this.y = this.y.moved(factor, about.y, shift.y);
  }

  shows(row) { return this.x.has(this.across.estimate[row]) && this.y.has(this.up.estimate[row]); }

  // nearest returns the row whose estimate or measurement is drawn nearest a pixel, and how far off it is.
  nearest(point, rows) {
    const best = {row: -1, distance: Infinity};
    const consider = (row, x, y) => {
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < best.distance) Object.assign(best, {row, distance});
    };
    for (let i = rows.from; i < rows.to; i++) {
      const shown = this.shows(i), x = this.across.measured?.[i], y = this.up.measured?.[i];
      if (shown) consider(i, this.toX(this.across.estimate[i]), this.toY(this.up.estimate[i]));
      if (shown || this.x.has(x) && this.y.has(y)) {
        const dot = this.place(x, y);
        consider(i, dot.x, dot.y);
      }
    }
    return best;
  }

  // visit returns the unbroken run of rows in view that passes nearest a pixel, by preference one among the given rows.
  // A track that comes by several times thus keeps to one pass.
  visit(point, preferred) {
    let {row} = this.nearest(point, preferred);
    if (row < 0) row = this.nearest(point, this.all).row;
    if (row < 0) return null;
    const goesOn = i => i >= 0 && i < this.track.length && (this.shows(i) || Number.isNaN(this.across.estimate[i]));
    const rows = {from: row, to: row + 1};
    while (goesOn(rows.from - 1)) rows.from--;
    while (goesOn(rows.to)) rows.to++;
    return rows;
  }

  rowAt(point, rows) {
    const outlier = this.nearestOutlier(point, ...this.marks, rows, this.track.flags, row => this.shows(row));
    if (outlier >= 0) return outlier;
    const reach = 30, inWindow = this.nearest(point, rows);
    if (inWindow.distance <= reach) return inWindow.row;
    const anywhere = this.nearest(point, this.all);
    return anywhere.distance <= reach ? anywhere.row : -1;
  }

  draw(rows) {
    const {track, across, up, pen} = this, step = roundStep(this.x.length * (Math.abs(this.x.hi) < 1e5 ? 52 : 70) / this.width);
    const x = lengthTicks(this.x, step, across.unit), y = lengthTicks(this.y, step, up.unit);
    this.drawAxes(x.ticks, y.ticks, labelled(across.name, x.unit), labelled(up.name, y.unit));
    if (rows.to - rows.from < track.length) {
      pen.globalAlpha = 0.22;
      if (across.measured) this.drawDots(0, across.measured, up.measured, this.all, track.flags, () => false);
      this.drawLine(across.estimate, up.estimate, this.all, track.flags, BLUE, 1.2);
      this.drawDots(OUTLIER, ...this.marks, this.all, track.flags, () => false);
      pen.globalAlpha = 1;
    }
    this.drawEllipses(rows);
    if (across.measured) {
      this.drawTies(rows);
      this.drawDots(0, across.measured, up.measured, rows, track.flags, row => this.shows(row));
    }
    if (track.truthTime) this.drawLine(across.truth, up.truth, truthRows(track, rows), null, GREEN, 1.2, [5, 3]);
    this.drawLine(across.estimate, up.estimate, {from: rows.from - 1, to: rows.to + 1}, track.flags, BLUE, 1.8);
    this.drawRestarts(across.estimate, up.estimate, rows, track.flags);
    const anchors = (track.source ? [track.source] : track.sources).filter(source => source.origin);
    // Labels keep clear of the anchors' marks too.
    this.labels = anchors.map(({origin}) => ({x: this.toX(origin[0]) - 2, y: this.toY(origin[1]), width: 4}));
    for (const row of track.changes) this.drawChange(row);
    for (const {name, origin} of anchors) this.drawLandmark(name, origin[0], origin[1], PURPLE);
    this.drawLandmark("start", across.estimate[0], up.estimate[0], BLACK);
    this.drawDots(OUTLIER, ...this.marks, rows, track.flags, row => this.shows(row));
    const extent = (axis, span) => `${axis.name} from ${toStep(span.lo, step / 100)} to ${toStep(span.hi, step / 100)}`;
    this.element.setAttribute("aria-label", `Path: ${extent(across, this.x)}, ${extent(up, this.y)}`);
  }

  drawLandmark(name, x, y, colour) {
    if (!this.x.has(x) || !this.y.has(y)) return;
    this.drawLabel(name, this.place(x, y), 6);
    this.pen.fillStyle = colour;
    this.pen.fillRect(this.toX(x) - 3, this.toY(y) - 3, 6, 6);
  }

  // drawChange rings one of the most changed places, and gives its time.
  drawChange(row) {
    if (!this.shows(row)) return;
    const [at] = this.pixelsOf(row), ring = new Path2D();
    ring.arc(at.x, at.y, 9, 0, 2 * Math.PI);
    this.stroke(ring, BLACK, 1.5);
    this.drawLabel(clockTime(this.track, row), at, 11);
  }

  // drawLabel writes beside a pixel, in the first place that is inside the axes and clear of other labels, if there is one.
  drawLabel(text, at, gap) {
    const width = Math.min(this.pen.measureText(text).width, this.width - 12), height = 14;
    const lefts = [at.x + gap, at.x - gap - width, clamp(at.x - width / 2, this.left, this.left + this.width - width)];
    const free = [-1, 1, -2, 2].flatMap(lines => lefts.map(x => ({x, y: at.y + lines * height + Math.sign(lines) * (gap - 10), width})))
      .find(({x, y}) => !this.side(x, y - height / 2) && !this.side(x + width, y + height / 2) &&
        this.labels.every(other => Math.abs(other.y - y) >= height || x > other.x + other.width + 3 || other.x > x + width + 3));
    if (!free) return;
    this.labels.push(free);
    this.drawText(text, free.x, free.y);
  }

  // ellipse returns a row's 95% region in pixels, from the eigenvalues of its covariance.
  ellipse(row) {
    const scale = ELLIPSE_95 * this.width / this.x.length, sx = scale * this.across.sd[row], sy = scale * this.up.sd[row];
    const shared = this.track.correlation[row] * sx * sy;
    const mean = (sx * sx + sy * sy) / 2, half = (sx * sx - sy * sy) / 2, spread = Math.hypot(half, shared);
    return {
      x: this.toX(this.across.estimate[row]), y: this.toY(this.up.estimate[row]), angle: -Math.atan2(shared, half) / 2,
      major: Math.sqrt(mean + spread), minor: Math.sqrt(Math.max(0, mean - spread)),
    };
  }

  drawEllipse(pen, {x, y, major, minor, angle}, opacity) {
    if (!(major < 1e5)) return;
    Object.assign(pen, {fillStyle: BLUE + "10", strokeStyle: BLUE + opacity, lineWidth: 1});
    pen.beginPath();
    pen.ellipse(x, y, major, minor, angle, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  // drawEllipses leaves out those too small to see, and those that would crowd one already drawn.
  drawEllipses(rows) {
    const drawn = [], stride = Math.ceil((rows.to - rows.from) / 5000);
    for (let i = rows.from; i < rows.to && drawn.length < 150; i += stride) {
      const e = this.shows(i) && this.ellipse(i);
      if (e && e.major > 3 && drawn.every(d => Math.hypot(d.x - e.x, d.y - e.y) > 6 + 0.8 * (d.minor + e.minor))) {
        drawn.push(e);
        this.drawEllipse(this.pen, e, "55");
      }
    }
  }

  // drawTies joins each measurement to its estimate, once there are few enough to tell apart.
  drawTies(rows) {
    if (rows.to - rows.from > 400) return;
    const path = new Path2D();
    for (let i = rows.from; i < rows.to; i++) this.addTie(path, i);
    this.stroke(path, GREY + "88", 0.8);
  }

  addTie(path, row) {
    const {across, up} = this;
    if (Number.isNaN(across.measured[row] + up.measured[row])) return;
    path.moveTo(this.toX(across.estimate[row]), this.toY(up.estimate[row]));
    path.lineTo(this.toX(across.measured[row]), this.toY(up.measured[row]));
  }

  // drawRange draws the circle on which a range, less its bias, puts the object at the height of its estimate.
  drawRange(pen, {channel, source: {origin}, residual, flags}, row) {
    if (!channel.isRange || !origin) return;
    const [east, north, rise = 0] = origin.map((v, n) => v - (this.track.axes[n]?.estimate[row] ?? 0));
    const radius = Math.sqrt(Math.max(0, (Math.hypot(east, north, rise) + residual) ** 2 - rise ** 2));
    pen.strokeStyle = dotColour(flags);
    pen.beginPath();
    pen.arc(this.toX(origin[0]), this.toY(origin[1]), radius * this.width / this.x.length, 0, 2 * Math.PI);
    pen.stroke();
  }

  mark(row) {
    const pen = this.clear(this.overlay), {across, up} = this;
    if (row < 0) return;
    this.clip(pen);
    this.drawEllipse(pen, this.ellipse(row), "ff");
    rowReadings(this.track, row).forEach(reading => this.drawRange(pen, reading, row));
    if (across.measured) {
      const tie = new Path2D();
      this.addTie(tie, row);
      pen.strokeStyle = BLACK;
      pen.stroke(tie);
      this.ring(across.measured[row], up.measured[row], dotColour(this.track.flags[row]));
    }
    this.ring(across.estimate[row], up.estimate[row], BLUE);
  }
}
