// What the path plot and the time plots share: a canvas with two linear axes, lines and dots.

const BLUE = "#0072b2", VERMILION = "#d55e00", GREEN = "#009e73", PURPLE = "#cc79a7", GREY = "#8c8c8c", BLACK = "#111";
const FONT = "12px system-ui, sans-serif";

// Span is an interval of an axis.
class Span {
  constructor(lo = Infinity, hi = -Infinity) { this.lo = lo; this.hi = hi; }
  get length() { return this.hi - this.lo; }
  at(share) { return this.lo + share * this.length; }
  has(v) { return this.lo <= v && v <= this.hi; }
  add(v) {
    if (v < this.lo) this.lo = v;
    if (v > this.hi) this.hi = v;
  }

  // padded leaves a margin, and gives some length to a span that has none.
  padded(share) {
    if (!(this.lo <= this.hi)) return new Span(-1, 1);
    const pad = Math.max(share * this.length, 1e-10 * Math.abs(this.hi)) || 0.5;
    return new Span(this.lo - pad, this.hi + pad);
  }

  // moved scales the span about the point at a share of it, and then shifts it by a share of its length.
  moved(factor, about, shift) {
    const length = factor * this.length, lo = this.at(about) + (shift - about) * length;
    return new Span(lo, lo + length);
  }

  ticks(step, label) {
    const ticks = [];
    for (let n = Math.ceil(this.lo / step); n * step <= this.hi && ticks.length < 50; n++) {
      ticks.push({value: n * step, label: label(n * step)});
    }
    return ticks;
  }
}

// frame returns the span that shows some rows of a series: its line, and the dots that are not far out.
function frame({line, margin, dots, residual, limits}, rows, withFarDots) {
  const span = new Span(), usual = margin ? quantileSize(margin, rows, 0.9) : 0;
  let allowed = new Span(...limits ?? []);
  if (withFarDots || !line?.subarray(rows.from, rows.to).some(v => allowed.has(v))) allowed = new Span(-Infinity, Infinity);
  for (let i = rows.from; line && i < rows.to; i++) {
    if (allowed.has(line[i])) { span.add(line[i] - usual); span.add(line[i] + usual); }
  }
  const reach = !residual || withFarDots ? Infinity : Math.max(span.length / 4, 5 * quantileSize(residual, rows, 0.9));
  for (let i = rows.from; dots && i < rows.to; i++) {
    if (!residual || Math.abs(residual[i]) <= reach && (!line || allowed.has(line[i]))) span.add(dots[i]);
  }
  return span.padded(0.06);
}

class Plot {
  constructor(parent, className, bottom) {
    this.element = parent.appendChild(Object.assign(document.createElement("div"), {className, tabIndex: 0}));
    this.element.setAttribute("role", "img");
    // The marks of the row under the pointer have a layer of their own, so that hovering redraws nothing else.
    [this.pen, this.overlay] = [0, 1].map(() => this.element.appendChild(document.createElement("canvas")).getContext("2d"));
    this.left = 58, this.top = 20, this.bottom = bottom;
  }

  get width() { return Math.max(1, this.size.width - this.left - 4); }
  get height() { return Math.max(1, this.size.height - this.top - this.bottom); }
  measure() { this.size = {width: this.element.clientWidth, height: this.element.clientHeight}; }

  // toX and toY give pixels, within the reach that a canvas draws well.
  toX(v) { return clamp(this.left + (v - this.x.lo) / this.x.length * this.width, -1e6, 1e6); }
  toY(v) { return clamp(this.top + (this.y.hi - v) / this.y.length * this.height, -1e6, 1e6); }

  // shares returns how far across and up the axes a pixel lies.
  shares(point) { return {x: (point.x - this.left) / this.width, y: 1 - (point.y - this.top) / this.height}; }

  // side has a bit for each edge that a pixel lies beyond.
  side(x, y) { return (x < this.left) | (x > this.left + this.width) << 1 | (y < this.top) << 2 | (y > this.top + this.height) << 3; }

  clear(pen) {
    pen.canvas.width = this.size.width * devicePixelRatio;
    pen.canvas.height = this.size.height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = FONT;
    pen.lineJoin = "round";
    return pen;
  }

  clip(pen) {
    pen.beginPath();
    pen.rect(this.left - 3, this.top - 3, this.width + 6, this.height + 6);
    pen.clip();
  }

  // drawAxes starts a picture. A tick with an empty label gets only its grid line.
  drawAxes(xTicks, yTicks, xLabel, yLabel) {
    const pen = this.clear(this.pen), base = this.top + this.height;
    pen.fillStyle = "#e4e7ea";
    for (const {value} of xTicks) pen.fillRect(Math.round(this.toX(value)), this.top, 1, this.height);
    for (const {value} of yTicks) pen.fillRect(this.left, Math.round(this.toY(value)), this.width, 1);
    pen.strokeStyle = "#b6bec6";
    pen.strokeRect(this.left + 0.5, this.top + 0.5, this.width, this.height);
    pen.fillStyle = "#444";
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (const {value, label} of yTicks) pen.fillText(label, this.left - 5, Math.min(this.toY(value), base - 4), this.left - 6);
    pen.textAlign = "center";
    for (const {value, label} of xTicks) {
      if (this.toX(value) + pen.measureText(label).width / 2 < this.size.width) pen.fillText(label, this.toX(value), base + 12);
    }
    pen.fillText(xLabel, this.left + this.width / 2, base + 28, this.width);
    this.drawText(yLabel, this.left, this.top - 9);
    this.clip(pen);
  }

  drawText(text, x, y) {
    Object.assign(this.pen, {textAlign: "left", fillStyle: BLACK, strokeStyle: "#fff", lineWidth: 4, globalAlpha: 1});
    this.pen.strokeText(text, x, y, this.width - 12);
    this.pen.fillText(text, x, y, this.width - 12);
  }

  stroke(path, colour, width, dashes = []) {
    Object.assign(this.pen, {strokeStyle: colour, lineWidth: width});
    this.pen.setLineDash(dashes);
    this.pen.stroke(path);
    this.pen.setLineDash([]);
  }

  // drawLine joins rows, with a dotted line across a gap.
  drawLine(xs, ys, rows, flags, colour, width, dashes) {
    const solid = new Path2D(), dotted = new Path2D();
    let lastX = NaN, lastY = NaN, joined = false;
    for (let i = Math.max(0, rows.from); i < Math.min(rows.to, xs.length); i++) {
      const x = this.toX(xs[i]), y = this.toY(ys[i]), gap = flags && flags[i] & AFTER_GAP;
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1) continue;
      const hidden = Number.isNaN(x + y + lastX + lastY) || this.side(x, y) & this.side(lastX, lastY);
      if (!hidden) {
        const path = gap ? dotted : solid;
        if (gap || !joined) path.moveTo(lastX, lastY);
        path.lineTo(x, y);
      }
      lastX = x, lastY = y, joined = !hidden && !gap;
    }
    this.stroke(solid, colour, width, dashes);
    this.stroke(dotted, colour, 1, [2, 4]);
  }

  // place returns the pixel of a dot, on the edge if it lies beyond.
  place(x, y) {
    return {x: clamp(this.toX(x), this.left, this.left + this.width), y: clamp(this.toY(y), this.top, this.top + this.height)};
  }

  // drawDots draws the rows of one kind, 0 or OUTLIER. A dot beyond the edge is hollow, and is drawn if pinned(row).
  drawDots(kind, xs, ys, rows, flags, pinned) {
    const pen = this.pen, radius = clamp(40 / Math.sqrt(rows.to - rows.from), 1.1, 2.6);
    const [colour, r] = kind ? [VERMILION, Math.max(2.6, radius + 0.9)] : [GREY, radius];
    const taken = new Uint8Array(this.size.width * this.size.height);
    Object.assign(pen, {fillStyle: colour, strokeStyle: colour, lineWidth: 1});
    for (let i = rows.from; i < rows.to; i++) {
      if ((flags[i] & OUTLIER) !== kind || Number.isNaN(xs[i] + ys[i])) continue;
      const beyond = this.side(this.toX(xs[i]), this.toY(ys[i])), {x, y} = this.place(xs[i], ys[i]);
      const cell = (y & ~1) * this.size.width + (x & ~1);
      if (taken[cell] || beyond && !pinned(i)) continue;
      taken[cell] = 1;
      pen.beginPath();
      pen.arc(x, y, r, 0, 2 * Math.PI);
      if (beyond) pen.stroke(); else pen.fill();
    }
  }

  // nearestOutlier returns which of the outliers in view is drawn nearest a pixel, or -1 if none is within its reach.
  nearestOutlier(point, xs, ys, rows, flags, pinned) {
    let best = -1, least = point.reach;
    for (let i = rows.from; i < rows.to; i++) {
      if (!(flags[i] & OUTLIER) || this.side(this.toX(xs[i]), this.toY(ys[i])) && !pinned(i)) continue;
      const {x, y} = this.place(xs[i], ys[i]), distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) best = i, least = distance;
    }
    return best;
  }

  drawRestarts(xs, ys, rows, flags) {
    const path = new Path2D();
    for (let i = rows.from; i < rows.to; i++) {
      if (flags[i] & RESTART) path.addPath(new Path2D(`M${this.toX(xs[i])} ${this.toY(ys[i]) - 6}l5.5 9.5h-11z`));
    }
    this.stroke(path, BLACK, 1);
  }

  // ring marks a point of the row under the pointer.
  ring(x, y, colour) {
    const at = this.place(x, y), pen = Object.assign(this.overlay, {fillStyle: colour, strokeStyle: BLACK, lineWidth: 1.5});
    pen.beginPath();
    pen.arc(at.x, at.y, 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

// lengthTicks labels an axis of lengths. Long steps are in kilometres, or with another unit in thousands or millions.
function lengthTicks(span, step, unit) {
  const [per, suffix] = unit === "m" && step >= 1000 ? [1e3, ""] : step >= 1e6 ? [1e6, "M"] : step >= 1e4 ? [1e3, "k"] : [1, ""];
  return {ticks: span.ticks(step, v => v ? toStep(v / per, step / per) + suffix : "0"), unit: per > 1 && !suffix ? "km" : unit};
}

// dotsOrLine puts a row that has no dot of its own, such as a range, on the line.
const dotsOrLine = (dots, line) => line?.map((v, i) => Number.isNaN(dots?.[i] ?? NaN) ? v : dots[i]) ?? dots;

const dotColour = flags => flags & OUTLIER ? VERMILION : GREY;
