// Explorer ties the plots of one track together through one window of time.
// Moving a time plot frames the path on the window's rows; moving the path sets the window to the rows in view.

class Explorer {
  constructor(root, tracks) {
    const find = name => root.querySelector("." + name);
    Object.assign(this, {root, tracks, menu: find("menu"), sourceMenu: find("source-menu"), minus: find("minus")});
    Object.assign(this, {area: find("plots"), readout: find("readout"), status: find("status"), counter: find("counter")});
    this.menu.append(...tracks.map(track => new Option(track.name)));
    this.menu.parentElement.hidden = tracks.length < 2;
    this.menu.addEventListener("change", () => this.open(this.menu.selectedIndex));
    for (const control of [this.minus, this.sourceMenu]) control.addEventListener("change", () => this.showReadings());
    find("zoom-in").addEventListener("click", () => this.zoom(0.5));
    find("zoom-out").addEventListener("click", () => this.zoom(2));
    find("previous").addEventListener("click", () => this.step(-1, OUTLIER));
    find("next").addEventListener("click", () => this.step(1, OUTLIER));
    listenToPage(this);
    find("show-all").addEventListener("click", () => this.showAll());
    this.open(0);
    new ResizeObserver(() => {
      this.plots.forEach(plot => plot.measure());
      this.showTimes(this.window, this.withFarDots);
    }).observe(this.area);
  }

  get plots() { return this.path ? [this.path, ...this.timePlots] : this.timePlots; }

  open(index) {
    const track = this.allReadings = unpackTrack(this.tracks[index]);
    Object.assign(this, {chosen: -1, hovered: null});
    Object.assign(this.root.querySelector(".track-name"), {textContent: track.name, hidden: this.tracks.length < 2});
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
    this.root.querySelector(".key-change").hidden = !track.hasPath || !track.changes.length;
    this.root.querySelector(".key-restart").hidden = !track.flags.some(flags => flags & RESTART);
    this.showReadings();
    this.showAll();
  }

  // showReadings makes every plot follow the menu of sources.
  showReadings() {
    const source = this.sourceMenu.selectedIndex - 1;
    const track = this.track = source < 0 ? this.allReadings : onlySource(this.allReadings, source);
    this.outliers = [...track.flags.keys()].filter(row => track.flags[row] & OUTLIER);
    for (const button of this.root.querySelectorAll(".previous, .next")) button.disabled = !this.outliers.length;
    this.path?.follow(track);
    const holder = this.root.querySelector(".time-holder"), all = timeSeries(track, this.minus.checked);
    holder.replaceChildren();
    this.timePlots = all.map((series, n) => new TimePlot(holder, this.track, series, n === all.length - 1));
    this.timePlots.forEach(plot => listen(plot, this));
    this.active = this.plots[0];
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

  // zoom centres on the chosen row, or else on a row in the middle, so that it never ends on nothing.
  zoom(factor) {
    const {time, length} = this.track, isChosen = this.chosen >= 0 && this.window.has(time[this.chosen]);
    const row = isChosen ? this.chosen : Math.min(countBelow(time, this.window.at(0.5)), this.rows.to - 1, length - 1);
    this.centreOn(Math.max(0, row), factor * this.window.length);
  }

  // centreOn makes room for far fixes only in a close-up: among many rows they would shrink the path to a speck.
  centreOn(row, length) {
    const time = this.track.time[row];
    this.showTimes(new Span(time - length / 2, time + length / 2), length < 50 * this.whole.length / this.track.length);
  }

  // move zooms a plot by a factor about a point, and shifts it. Both are in shares of its axes.
  move(plot, factor, about, shift) {
    if (plot !== this.path) {
      return this.showTimes(this.window.moved(Math.max(factor, this.shortest / this.window.length), about.x, shift.x));
    }
    if (factor > 1 && factor * plot.x.length >= 0.999 * this.widestPath) return this.showAll();
    plot.move(factor, about, shift);
    const rows = plot.visit({x: plot.left + about.x * plot.width, y: plot.top + (1 - about.y) * plot.height}, this.rows);
    if (rows) this.setWindow(this.timesOf(rows));
    this.isLost = !rows;
    this.isZoomed = true;
    this.redraw();
  }

  redraw() {
    this.hovered = null;
    this.frameRequest ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frameRequest);
    this.frameRequest = null;
    for (const plot of this.plots) plot.draw(this.rows, this.window, this.withFarDots);
    this.area.classList.toggle("zoomed", this.isZoomed);
    const {row, stamp, rows} = this.track, {from, to} = this.rows;
    this.status.textContent = to === from || this.isLost ? "No estimate is in view."
      : `Rows ${whole(row[from] + 1)} to ${whole(row[to - 1] + 1)} of ${whole(rows)}${stamp ? `: ${stamp[from]} to ${stamp[to - 1]}` : ""}.`;
    this.markRow();
  }

  rowAt(plot, pixel) {
    if (this.frameRequest) this.draw();
    return plot.rowAt(pixel, this.rows);
  }

  // hover shows the row under the pointer, until that leaves the plot. The chosen row stays chosen.
  hover(plot, pixel) {
    const row = plot ? this.rowAt(plot, pixel) : -1;
    this.hovered = row < 0 ? null : {plot, row, pixel};
    if (!this.frameRequest) this.markRow();
  }

  tap(plot, pixel) {
    this.active = plot;
    this.choose(this.rowAt(plot, pixel));
  }

  // choose takes the row from which steps and zooms start. Row -1 is none.
  choose(row) {
    Object.assign(this, {chosen: row, hovered: null});
    if (this.frameRequest) this.draw(); else this.markRow();
  }

  // markRow marks the hovered or chosen row on every plot, and gives its values.
  markRow() {
    const {plot, row, pixel} = this.hovered ?? {plot: this.active, row: this.chosen};
    this.plots.forEach(each => each.mark(row));
    const place = this.outliers.indexOf(this.chosen), total = whole(this.outliers.length);
    this.counter.textContent = place >= 0 ? `outlier ${whole(place + 1)} of ${total}` : total + (total === "1" ? " outlier" : " outliers");
    const points = row < 0 ? [] : [...plot.pixelsOf(row), ...pixel ? [pixel] : []].filter(({x, y}) => Number.isFinite(x + y));
    const {top, bottom} = plot.element.getBoundingClientRect();
    if (row < 0 || !pixel && !plot.shows(row) && !this.window.has(this.track.time[row]) || bottom < 0 || top > innerHeight) this.readout.hidden = true;
    else showReadout(this.readout, describeRow(this.track, row), plot, points.length ? points : [{x: plot.left, y: plot.top}]);
  }

  // step chooses the next row in a direction that has the given flags, and brings it into view.
  step(direction, flags) {
    const {track} = this;
    let row = this.chosen >= 0 ? this.chosen + direction : direction > 0 ? this.rows.from : this.rows.to - 1;
    while (row in track.flags && (track.flags[row] & flags) !== flags) row += direction;
    if (!(row in track.flags)) return;
    if (!this.window.has(track.time[row]) || this.path && !this.path.shows(row)) this.centreOn(row, this.window.length);
    this.active.element.scrollIntoView({block: "nearest"});
    this.choose(row);
  }
}

// searchTracks narrows the table of tracks to the ids that hold the text typed. Enter opens the first.
function searchTracks(section) {
  const input = section.querySelector("input"), rows = [...section.querySelectorAll("tbody tr")];
  input.parentElement.hidden = false;
  input.addEventListener("input", () => {
    const wanted = input.value.trim().toLowerCase();
    for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
    section.querySelector("output").textContent = wanted && `${whole(rows.filter(row => !row.hidden).length)} of the ${whole(rows.length)} listed`;
  });
  input.addEventListener("keydown", event => event.key === "Enter" && rows.find(row => !row.hidden)?.querySelector("button")?.click());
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
  document.querySelectorAll("#tracks").forEach(searchTracks);
  document.body.classList.add("scripted");
} catch (error) {
  root.hidden = true;
  throw error;
}
