// The map: drawing, panning and zooming. It decides nothing.

const MAX_PIXELS_PER_DEGREE = 200000;
const REDRAW_AFTER_MS = 120;
const TOWNS_APART_PX = 55; // keeps a city's suburbs from taking the place of other towns
const PIXELS_PER_TOWN = 16000;

class MapView {
  // `onPick(lon, lat)` is called for a click or a tap.
  constructor(canvas, scaleBar, data, shapes, relief, onPick) {
    Object.assign(this, { canvas, scaleBar, data, shapes, relief, onPick });
    this.picture = document.createElement("canvas");
    this.fills = [];
    this.pin = null;
    this.listen();
    this.measure();
    this.view = this.wholeView();
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  // Fill these [rings, colour] pairs, in order.
  setFills(fills) {
    const same = (pair, i) => pair[0] === this.fills[i][0] && pair[1] === this.fills[i][1];
    if (this.drawnView && fills.length === this.fills.length && fills.every(same)) return;
    this.fills = fills;
    this.redraw();
  }

  setPin(pin, { reveal }) {
    this.pin = pin;
    if (pin && reveal) {
      const [x, y] = this.toScreen(pin.lon, northing(pin.lat));
      if (x < 0 || x > this.width || y < 0 || y > this.height) {
        this.moveTo({ ...this.view, x: pin.lon, y: northing(pin.lat) });
      }
    }
    this.show();
  }

  measure() {
    this.width = Math.max(1, this.canvas.clientWidth);
    this.height = Math.max(1, this.canvas.clientHeight);
    this.density = window.devicePixelRatio || 1;
    for (const canvas of [this.canvas, this.picture]) {
      canvas.width = Math.ceil(this.width * this.density);
      canvas.height = Math.ceil(this.height * this.density);
    }
  }

  resize() {
    if (this.width === this.canvas.clientWidth && this.height === this.canvas.clientHeight) return;
    const whole = this.view.scale === this.wholeView().scale;
    this.measure();
    if (whole) this.view = this.wholeView();
    this.redraw();
  }

  // A view is its centre, in Mercator's degrees, and its pixels per degree.
  wholeView() {
    const [west, south, east, north] = this.data.bounds;
    const [bottom, top] = [northing(south), northing(north)];
    const scale = 0.9 * Math.min(this.width / (east - west), this.height / (top - bottom));
    return { x: (west + east) / 2, y: (bottom + top) / 2, scale };
  }

  toScreen(x, y) {
    const { view } = this;
    return [this.width / 2 + (x - view.x) * view.scale, this.height / 2 - (y - view.y) * view.scale];
  }

  pick(x, y) {
    const { view } = this;
    const lon = view.x + (x - this.width / 2) / view.scale;
    this.onPick(lon, latitudeOf(view.y - (y - this.height / 2) / view.scale));
  }

  // Drawing a large country takes a moment, so a gesture moves the last picture until it pauses.
  moveTo({ x, y, scale }) {
    const [west, south, east, north] = this.data.bounds;
    x = Math.min(Math.max(x, west), east);
    y = Math.min(Math.max(y, northing(south)), northing(north));
    this.view = { x, y, scale };
    this.show();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.redraw(), REDRAW_AFTER_MS);
  }

  pan(dx, dy) {
    const { x, y, scale } = this.view;
    this.moveTo({ x: x - dx / scale, y: y + dy / scale, scale });
  }

  zoom(factor, atX = this.width / 2, atY = this.height / 2) {
    const { x, y, scale: old } = this.view;
    const whole = this.wholeView().scale;
    const scale = Math.min(Math.max(old * factor, 0.7 * whole), Math.max(MAX_PIXELS_PER_DEGREE, whole));
    const change = 1 / old - 1 / scale;
    this.moveTo({ x: x + (atX - this.width / 2) * change, y: y - (atY - this.height / 2) * change, scale });
  }

  listen() {
    const { canvas } = this;
    const pointers = new Map();
    let travel = 0;
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      travel = pointers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!pointers.has(pointerId)) return;
      const [lastX, lastY] = pointers.get(pointerId);
      const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, [x, y]);
      travel += Math.hypot(x - lastX, y - lastY);
      if (other) {
        const gap = (fromX, fromY) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
        this.zoom(gap(x, y) / gap(lastX, lastY), ...other);
      } else if (travel > 4) {
        this.pan(x - lastX, y - lastY);
      }
    };
    canvas.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && travel <= 4) this.pick(event.offsetX, event.offsetY);
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    const onWheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 33 : 1);
      this.zoom(2 ** -Math.min(Math.max(pixels / 200, -1), 1), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    const keys = {
      ArrowLeft: () => this.pan(80, 0),
      ArrowRight: () => this.pan(-80, 0),
      ArrowUp: () => this.pan(0, 80),
      ArrowDown: () => this.pan(0, -80),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(0.5),
      Enter: () => this.pick(this.width / 2, this.height / 2),
    };
    canvas.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    };
  }

  // Return a path through the visible vertices that lie far enough apart to be told apart.
  trace(rings) {
    const { width, height, view: { scale } } = this;
    const [left, top] = this.toScreen(0, 0);
    const side = (x, y) => (x < -9) | ((x > width + 9) << 1) | ((y < -9) << 2) | ((y > height + 9) << 3);
    const path = new Path2D();
    for (const ring of rings) {
      const { lon, y: north } = ring;
      const sideOf = (i) => side(left + lon[i] * scale, top - north[i] * scale);
      const corner = side(left + ring.west * scale, top - ring.top * scale);
      if (corner & side(left + ring.east * scale, top - ring.bottom * scale)) continue;
      let lastX = left + lon[0] * scale, lastY = top - north[0] * scale, lastSide = sideOf(0);
      path.moveTo(lastX, lastY);
      for (let i = 1; i < lon.length; i++) {
        const x = left + lon[i] * scale, y = top - north[i] * scale;
        if (i < lon.length - 1) {
          if (lastSide && lastSide & side(x, y) & sideOf(i + 1)) continue;
          if (Math.abs(x - lastX) + Math.abs(y - lastY) < 0.7) continue;
        }
        path.lineTo(x, y);
        lastX = x, lastY = y, lastSide = side(x, y);
      }
    }
    return path;
  }

  screenBox([west, south, east, north]) {
    const [left, top] = this.toScreen(west, northing(north));
    const [right, bottom] = this.toScreen(east, northing(south));
    return [left, top, right - left, bottom - top];
  }

  redraw() {
    const { colours, around, relief } = this.data;
    const pen = this.picture.getContext("2d", { willReadFrequently: true }); // not on the GPU: faster
    const fill = (path, colour) => {
      pen.fillStyle = colour;
      pen.fill(path, "evenodd");
    };
    const stroke = (path, colour, width) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
      pen.stroke(path);
    };
    pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    pen.fillStyle = colours.sea;
    pen.fillRect(...this.screenBox(around));
    const land = this.trace(this.shapes.land);
    fill(land, colours.land);
    stroke(land, "#a8a8a8", 0.6);
    const territory = this.trace(this.shapes.territory);
    fill(territory, colours.notCleared);
    for (const [rings, colour] of this.fills) fill(this.trace(rings), colour);
    if (this.relief) {
      const box = this.screenBox(relief.box);
      pen.save();
      pen.clip(territory, "evenodd");
      pen.globalCompositeOperation = "multiply";
      pen.globalAlpha = Math.min(1, (12 * this.relief.width) / box[2]); // fades as it blurs
      pen.drawImage(this.relief, ...box);
      pen.restore();
    }
    stroke(territory, colours.outline, 0.6);
    stroke(this.trace(this.shapes.coast), colours.coast, 1.2);
    pen.setLineDash([8, 3]);
    stroke(this.trace(this.shapes.border), colours.border, 2.2);
    pen.setLineDash([]);
    this.townLabels = this.drawTowns(pen, [...this.drawStations(pen), ...this.controlBoxes()]);
    this.drawnView = this.view;
    this.show();
  }

  // What lies over the map, each as [left, top, right, bottom].
  controlBoxes() {
    const { x, y } = this.canvas.getBoundingClientRect();
    const boxes = [...this.canvas.parentNode.querySelectorAll("#buttons, #key")].map((node) => node.getBoundingClientRect());
    const scaleBar = [this.width - 155, this.height - 34, this.width, this.height]; // at its longest
    return [scaleBar, ...boxes.map((box) => [box.left - x, box.top - y, box.right - x, box.bottom - y])];
  }

  // Name the largest towns in view that have room beside the `taken` boxes. Return the labels.
  drawTowns(pen, taken) {
    const { width, height } = this;
    const isFree = ([left, top, right, bottom]) =>
      left > 0 && top > 0 && right < width && bottom < height &&
      taken.every((box) => left > box[2] || right < box[0] || top > box[3] || bottom < box[1]);
    const labels = [], tried = [];
    pen.save();
    Object.assign(pen, { font: "11.5px system-ui, sans-serif", textBaseline: "middle", fillStyle: "#222", strokeStyle: "#ffffffd9", lineWidth: 3 });
    for (const [lon, lat, name] of this.data.towns) {
      if (labels.length > (width * height) / PIXELS_PER_TOWN) break;
      const [x, y] = this.toScreen(lon, northing(lat));
      if (x < 0 || x > width || y < 0 || y > height) continue;
      if (tried.some((other) => Math.hypot(x - other[0], y - other[1]) < TOWNS_APART_PX)) continue;
      tried.push([x, y]);
      const dot = [x - 3, y - 3, x + 3, y + 3];
      const length = Math.min(pen.measureText(name).width, 170);
      const box = [[x + 5, y], [x - 5 - length, y], [x - length / 2, y - 11], [x - length / 2, y + 11]]
        .map(([left, middle]) => [left - 1, middle - 7, left + length + 1, middle + 7])
        .find(isFree);
      if (!name || !box || !isFree(dot)) continue;
      taken.push(dot, box);
      labels.push({ name, box });
      const mark = new Path2D();
      mark.arc(x, y, 2.2, 0, 2 * Math.PI);
      pen.stroke(mark);
      pen.fill(mark);
      pen.strokeText(name, box[0] + 1, box[1] + 7, length);
      pen.fillText(name, box[0] + 1, box[1] + 7, length);
    }
    pen.restore();
    return labels;
  }

  // Return the boxes that named stations take.
  drawStations(pen) {
    const boxes = [];
    const outlines = {
      o: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
      X: "M0-2.5l3-3 2.5 2.5-3 3 3 3-2.5 2.5-3-3-3 3-2.5-2.5 3-3-3-3 2.5-2.5z",
      "^": "M0-5.5l5 9h-10z",
    };
    const visible = this.data.stations
      .flatMap((look) => look.places.map(([lon, lat, name]) => [...this.toScreen(lon, northing(lat)), name, look]))
      .filter(([x, y]) => x > 0 && x < this.width && y > 0 && y < this.height);
    pen.font = "12px system-ui, sans-serif";
    for (const [x, y, name, { marker, colour }] of visible) {
      const outline = new Path2D(outlines[marker]);
      pen.save();
      pen.translate(x, y);
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#000", lineWidth: 1 });
      pen.fill(outline);
      pen.stroke(outline);
      if (visible.length <= 40) {
        Object.assign(pen, { fillStyle: "#222", strokeStyle: "#fff", lineWidth: 3 });
        pen.strokeText(name, 8, -4, 200);
        pen.fillText(name, 8, -4, 200);
        boxes.push([x - 6, y - 6, x + 6, y + 6], [x + 7, y - 15, x + 9 + Math.min(pen.measureText(name).width, 200), y]);
      }
      pen.restore();
    }
    return boxes;
  }

  // Copy the last picture to where it belongs in the present view, and add the pin and the scale.
  show() {
    const { view, drawnView, width, height } = this;
    if (!drawnView) return;
    const pen = this.canvas.getContext("2d");
    pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    pen.fillStyle = "#f3f3f3";
    pen.fillRect(0, 0, width, height);
    const growth = view.scale / drawnView.scale;
    const [x, y] = this.toScreen(drawnView.x, drawnView.y);
    const size = [this.picture.width, this.picture.height].map((pixels) => (pixels / this.density) * growth);
    pen.drawImage(this.picture, x - (width * growth) / 2, y - (height * growth) / 2, ...size);

    if (this.pin) {
      const [pinX, pinY] = this.toScreen(this.pin.lon, northing(this.pin.lat));
      const cross = new Path2D(`M${pinX - 13} ${pinY}h9m8 0h9M${pinX} ${pinY - 13}v9m0 8v9`);
      for (const [strokeStyle, lineWidth] of [["#fff", 5], ["#000", 2]]) {
        Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round" }).stroke(cross);
      }
    }
    const kmPerPixel = (111.195 * Math.cos(latitudeOf(view.y) * DEGREE)) / view.scale;
    const power = 10 ** Math.floor(Math.log10(140 * kmPerPixel));
    const km = power * ([5, 2].find((step) => power * step <= 140 * kmPerPixel) ?? 1);
    this.scaleBar.style.width = `${km / kmPerPixel}px`;
    this.scaleBar.textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`;
  }
}
