// Explorer ties the plots of one track together through one window of time.
// Moving a time plot frames the path on the window's rows; moving the path sets the window to the rows in view.

class Explorer {
  constructor(root, tracks) {
    const find = name => root.querySelector("." + name);
    Object.assign(this, {root, tracks, menu: find("menu"), sourceMenu: find("source-menu"), minus: find("minus")});
    Object.assign(this, {area: find("plots"), readout: find("readout"), status: find("status")});
    this.menu.append(...tracks.map(track => new Option(track.name)));
    this.menu.parentElement.hidden = tracks.length < 2;
    this.menu.addEventListener("change", () => this.open(this.menu.selectedIndex));
    for (const control of [this.minus, this.sourceMenu]) control.addEventListener("change", () => this.addTimePlots());
    find("zoom-in").addEventListener("click", () => this.move(this.timePlots[0], 0.5, CENTRE, STILL));
    find("zoom-out").addEventListener("click", () => this.move(this.timePlots[0], 2, CENTRE, STILL));
    find("show-all").addEventListener("click", () => this.showAll());
    this.open(0);
    new ResizeObserver(() => {
      this.plots.forEach(plot => plot.measure());
      this.showTimes(this.window, this.withFarDots);
    }).observe(this.area);
  }

  get plots() { return this.path ? [this.path, ...this.timePlots] : this.timePlots; }

  open(index) {
    const track = this.track = unpackTrack(this.tracks[index]);
    this.menu.selectedIndex = index;
    this.whole = new Span(0, track.time.at(-1)).padded(0.01);
    this.shortest = this.whole.length / track.rows / 2;
    const holder = this.root.querySelector(".path-holder");
    holder.replaceChildren();
    this.area.classList.toggle("no-path", !track.hasPath);
    this.path = track.hasPath ? new PathPlot(holder, track) : null;
    if (this.path) listen(this.path, this);
    this.sourceMenu.replaceChildren(new Option("all"), ...track.sources.map(source => new Option(source.name)));
    this.sourceMenu.parentElement.hidden = track.sources.length < 2;
    this.minus.parentElement.hidden = !track.axes[0].residual;
    this.root.querySelector(".key-anchor").hidden = !track.sources.some(source => source.origin);
    this.root.querySelector(".note").textContent = track.note;
    this.root.querySelector(".key-truth").hidden = !track.truthTime;
    this.root.querySelector(".key-restart").hidden = !track.flags.some(flags => flags & RESTART);
    this.addTimePlots();
    this.showAll();
  }

  addTimePlots() {
    const holder = this.root.querySelector(".time-holder");
    const all = timeSeries(this.track, this.minus.checked, this.sourceMenu.selectedIndex - 1);
    holder.replaceChildren();
    this.timePlots = all.map((series, n) => new TimePlot(holder, this.track, series, n === all.length - 1));
    this.timePlots.forEach(plot => listen(plot, this));
    this.plots.forEach(plot => plot.measure());
    this.redraw();
  }

  // setWindow keeps the window within the track.
  setWindow(span) {
    const length = clamp(span.length, this.shortest, this.whole.length);
    const lo = clamp(span.at(0.5) - length / 2, this.whole.lo, this.whole.hi - length);
    this.window = new Span(lo, lo + length);
    this.rows = {from: countBelow(this.track.time, lo), to: countBelow(this.track.time, lo + length, true)};
    this.isZoomed = length < 0.999 * this.whole.length;
  }

  // timesOf returns a window about some rows, with a few more if they are very few.
  timesOf({from, to}) {
    const {time, length} = this.track, more = Math.max(0, Math.ceil((5 - (to - from)) / 2));
    return new Span(time[Math.max(0, from - more)], time[Math.min(length, to + more) - 1]).padded(0.01);
  }

  showTimes(span, withFarDots = false) {
    this.setWindow(span);
    Object.assign(this, {withFarDots, isLost: false});
    const {from, to} = this.rows;
    this.path?.fit(to - from > 1 ? this.rows : {from: Math.max(0, from - 1), to: Math.min(this.track.length, to + 1)}, withFarDots);
    if (!this.isZoomed) this.widestPath = this.path?.x.length;
    this.redraw();
  }

  showAll() { this.showTimes(this.whole); }

  // showRows takes the track's own row numbers, from 0.
  showRows(first, last) {
    this.showTimes(this.timesOf({from: countBelow(this.track.row, first), to: countBelow(this.track.row, last, true)}), true);
  }

  // move zooms a plot by a factor about a point, and shifts it. Both are in shares of its axes.
  move(plot, factor, about, shift) {
    if (plot !== this.path) {
      return this.showTimes(this.window.moved(Math.max(factor, this.shortest / this.window.length), about.x, shift.x));
    }
    if (factor > 1 && factor * plot.x.length >= this.widestPath) return this.showAll();
    plot.move(factor, about, shift);
    const rows = plot.visit({x: plot.left + about.x * plot.width, y: plot.top + (1 - about.y) * plot.height}, this.rows);
    if (rows) this.setWindow(this.timesOf(rows));
    this.isLost = !rows;
    this.isZoomed = true;
    this.redraw();
  }

  redraw() {
    this.chosen = -1;
    this.readout.hidden = true;
    this.frameRequest ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frameRequest);
    this.frameRequest = null;
    for (const plot of this.plots) {
      plot.draw(this.rows, this.window, this.withFarDots);
      plot.mark(this.chosen);
    }
    this.area.classList.toggle("zoomed", this.isZoomed);
    const {row, stamp, rows} = this.track, {from, to} = this.rows;
    this.status.textContent = to === from || this.isLost ? "No estimate is in view."
      : `Rows ${whole(row[from] + 1)} to ${whole(row[to - 1] + 1)} of ${whole(rows)}${stamp ? `: ${stamp[from]} to ${stamp[to - 1]}` : ""}.`;
  }

  point(plot, pixel) {
    if (this.frameRequest) this.draw();
    this.choose(plot, plot.rowAt(pixel, this.rows), pixel);
  }

  // choose marks a row on every plot and gives its values. Row -1 is none.
  choose(plot, row, pixel) {
    if (this.frameRequest) this.draw();
    this.chosen = row;
    this.plots.forEach(each => each.mark(row));
    if (row < 0) this.readout.hidden = true;
    else showReadout(this.readout, describeRow(this.track, row), plot, pixel);
  }

  // step chooses the next row in a direction that has the given flags, and brings it into view.
  step(plot, direction, flags) {
    const {track} = this;
    let row = this.chosen >= 0 ? this.chosen + direction : direction > 0 ? this.rows.from : this.rows.to - 1;
    while (row in track.flags && (track.flags[row] & flags) !== flags) row += direction;
    if (!(row in track.flags)) return;
    const time = track.time[row];
    if (!this.window.has(time) || this.path && !this.path.shows(row)) {
      this.showTimes(new Span(time - this.window.length / 2, time + this.window.length / 2));
    }
    if (this.frameRequest) this.draw();
    const pixel = plot === this.path ? plot.place(plot.across.estimate[row], plot.up.estimate[row]) : {x: plot.toX(time), y: plot.height / 2};
    this.choose(plot, row, pixel);
  }
}

// The fixed pictures stay until the explorer has started.
const root = document.getElementById("explorer");
root.hidden = false;
try {
  const explorer = new Explorer(root, JSON.parse(document.getElementById("rows").textContent));
  for (const button of document.querySelectorAll("button[data-track]")) {
    button.disabled = false;
    button.addEventListener("click", () => {
      const {track, first, last} = button.dataset;
      explorer.open(Number(track));
      if (first) explorer.showRows(Number(first), Number(last));
      root.scrollIntoView();
      explorer.plots[0].element.focus({preventScroll: true});
    });
  }
  document.body.classList.add("scripted");
} catch (error) {
  root.hidden = true;
  throw error;
}
