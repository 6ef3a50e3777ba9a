"use strict";

// An orthographic view of lines round a sphere. Lengths are fractions of the scene's reach.
class Viewer {
  constructor(canvas, scene) {
    Object.assign(this, { canvas, scene, pen: canvas.getContext("2d"), pointers: new Map() });
    this.reset();
    canvas.addEventListener("pointerdown", (event) => this.grab(event));
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    canvas.addEventListener("keydown", (event) => this.press(event));
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  reset() {
    Object.assign(this, { azimuth: -1.05, elevation: 0.5, zoom: 1 });
  }

  move(right, down, magnify = 1) {
    const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
    this.azimuth -= right;
    this.elevation = clamp(this.elevation + down, -Math.PI / 2, Math.PI / 2);
    this.zoom = clamp(this.zoom * magnify, 0.3, 30);
    this.draw();
  }

  grab(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, event);
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const gap = (to) => 1 + Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY);
      this.move(0, 0, gap(event) / gap(before));
    } else {
      this.move((event.clientX - before.clientX) / 150, (event.clientY - before.clientY) / 150);
    }
  }

  // A plain wheel scrolls the page. Browsers report a pinch on a trackpad as Ctrl and the wheel.
  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.move(0, 0, Math.exp(-event.deltaY / 200));
  }

  press(event) {
    const step = {
      ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1],
      "+": [0, 0, 1.2], "=": [0, 0, 1.2], "-": [0, 0, 1 / 1.2], Home: [0, 0],
    }[event.key];
    if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (event.key === "Home") this.reset();
    this.move(...step);
  }

  // From inertial axes to [right, down, towards the eye], in pixels.
  projection(scale) {
    const [cosA, sinA] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [cosE, sinE] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    return ([x, y, z]) => {
      const near = x * cosA + y * sinA;
      return [y * cosA - x * sinA, near * sinE - z * cosE, near * cosE + z * sinE]
        .map((length) => length * scale);
    };
  }

  draw() {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(width / 2, height / 2);
    const scale = 0.46 * Math.min(width, height) * this.zoom;
    const project = this.projection(scale);
    const lines = this.scene.lines.map((line) => ({ ...line, points: line.points.map(project) }));
    lines.forEach((line) => this.stroke(line, false));
    this.disc([0, 0], Math.max(4, this.scene.body.radius * scale), this.scene.body.colour);
    lines.forEach((line) => this.stroke(line, true));
    pen.translate(45 - width / 2, height / 2 - 45);
    this.drawAxes();
  }

  // Only the part of a line that is nearer than the body's centre, or only the rest.
  stroke({ points, colour, dashed }, near) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2, lineJoin: "round" });
    pen.setLineDash(dashed ? [5, 4] : []);
    pen.beginPath();
    points.forEach(([x, y, depth], index) => {
      if (index && (depth >= 0) === near) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    });
    pen.stroke();
    // The dashed lines are the first and last orbits, which start at the spacecraft.
    if (dashed && points.length && (points[0][2] >= 0) === near) this.disc(points[0], 4, colour);
  }

  disc([x, y], radius, colour) {
    this.pen.fillStyle = colour;
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }

  drawAxes() {
    const { pen } = this;
    const project = this.projection(26);
    Object.assign(pen, { fillStyle: "#555", font: "12px sans-serif" });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    for (const [name, axis] of Object.entries({ x: [1, 0, 0], y: [0, 1, 0], z: [0, 0, 1] })) {
      const [x, y] = project(axis);
      this.stroke({ points: [[0, 0, 0], [x, y, 0]], colour: "#555", dashed: false }, true);
      pen.fillText(name, 1.3 * x, 1.3 * y);
    }
  }
}

for (const figure of document.querySelectorAll(".viewer")) {
  new Viewer(figure.querySelector("canvas"), JSON.parse(figure.querySelector("script").text));
}
