"use strict";

const KIND_COLOURS = ["#1a7f4b", "#c77700", "#7b3fb3", "#0b7fa3"];
const MISSED = "#d0021b";
const FALSE = "#d6249f";
const MARGIN = { left: 54, right: 10, top: 44, bottom: 26 };
const SHORTEST_S = 0.2;
const GAP_CODE = -32768;
const PROBE_ROW = 110;
const PROBE_COLOURS = ["#0b5fa5", "#d0021b", "#1a7f4b"];

// Round tick values, about `count` of them.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = [];
  for (let index = Math.ceil(low / step); index * step <= high; index++) {
    values.push(Number((index * step).toPrecision(10)));
  }
  return values;
}

// The recording, or one probe.
class Series {
  constructor(data) {
    this.data = { start_s: 0, ...data };
    const bytes = Uint8Array.from(atob(data.samples_base64), (letter) => letter.charCodeAt(0));
    this.codes = new Int16Array(bytes.buffer);
  }

  value(index) {
    const code = this.codes[Math.min(index, this.codes.length - 1)];
    return code === GAP_CODE ? NaN : code * this.data.step + this.data.offset;
  }

  // [time, value] points to join: each pixel column's lowest and highest, so that no peak is lost.
  outline(start, span, width) {
    const { fs, start_s } = this.data;
    const last = Math.min(Math.ceil((start + span - start_s) * fs), this.codes.length - 1);
    const stride = Math.max(1, Math.floor((span * fs) / width));
    const points = [];
    for (let first = Math.max(0, Math.floor((start - start_s) * fs)); first <= last; first += stride) {
      let lowest = first;
      let highest = first;
      for (let index = first; index < first + stride && index <= last; index++) {
        if (this.codes[index] < this.codes[lowest]) lowest = index;
        if (this.codes[index] > this.codes[highest]) highest = index;
      }
      for (const index of [Math.min(lowest, highest), Math.max(lowest, highest)]) {
        points.push([start_s + index / fs, this.value(index)]);
      }
    }
    return points;
  }
}

function rule(pen, left, top, width, height) {
  pen.fillStyle = "#e6eaee";
  pen.fillRect(left, top, width, height);
  pen.fillStyle = "#5d6b7a";
}

function drawLine(pen, { x, y }, points, colour) {
  pen.beginPath();
  points.forEach(([time, value], index) => {
    const joined = index > 0 && Number.isFinite(points[index - 1][1]);
    pen[joined ? "lineTo" : "moveTo"](x(time), y(value));
  });
  pen.strokeStyle = colour;
  pen.stroke();
}

class SignalPlot {
  constructor(figure) {
    this.data = JSON.parse(figure.querySelector("script").textContent);
    this.signal = new Series(this.data);
    this.probeRows = (this.data.probes ?? []).map((row) => row.map((probe) => new Series(probe)));
    this.kinds = [...new Set(this.data.detections.map(([, kind]) => kind))];
    this.errors = [...this.data.missed, ...this.data.false].sort((a, b) => a - b);
    this.errorIndex = -1;
    this.canvas = figure.querySelector("canvas");
    if (this.probeRows.length) this.canvas.style.height = `${this.canvas.clientHeight + PROBE_ROW * this.probeRows.length}px`;
    this.readout = figure.querySelector("output");
    this.listen(figure);
    // Rhythm spans are long, so a recording that has them opens whole.
    const rhythms = this.data.spans.filter(([, , name]) => name !== "noisy");
    const [start, end] = this.data.window ?? [0, rhythms.length > 1 ? this.data.duration_s : 12];
    this.show(start, end - start);
  }

  listen(figure) {
    const actions = {
      in: () => this.zoom(0.5),
      out: () => this.zoom(2),
      all: () => this.show(0, this.data.duration_s),
      error: () => {
        this.errorIndex = (this.errorIndex + 1) % this.errors.length;
        this.show(this.errors[this.errorIndex] - 5, 10);
      },
    };
    for (const button of figure.querySelectorAll("button")) {
      button.onclick = actions[button.dataset.action];
      button.disabled = button.dataset.action === "error" && !this.errors.length;
    }
    const share = (event) => (event.offsetX - MARGIN.left) / this.width;
    this.canvas.ondblclick = (event) => this.zoom(event.shiftKey ? 2 : 0.5, share(event));
    this.canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(event.deltaY > 0 ? 1.25 : 0.8, share(event));
    };
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) => event.buttons && this.pan(-event.movementX / this.width);
    const keys = { ArrowLeft: () => this.pan(-0.25), ArrowRight: () => this.pan(0.25), "+": actions.in, "-": actions.out };
    this.canvas.onkeydown = (event) => keys[event.key]?.();
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  get width() {
    return this.canvas.clientWidth - MARGIN.left - MARGIN.right;
  }

  zoom(factor, anchor = 0.5) {
    const span = Math.max(this.span * factor, SHORTEST_S);
    this.show(this.start + (this.span - span) * anchor, span);
  }

  pan(share) {
    this.show(this.start + share * this.span, this.span);
  }

  show(start, span) {
    this.span = Math.min(span, this.data.duration_s);
    this.start = Math.max(0, Math.min(start, this.data.duration_s - this.span));
    this.readout.textContent = `${this.start.toFixed(1)} to ${(this.start + this.span).toFixed(1)} s`;
    this.draw();
  }

  draw() {
    const { canvas } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";

    const floor = canvas.clientHeight - MARGIN.bottom - PROBE_ROW * this.probeRows.length;
    this.drawTimes(pen, canvas.clientHeight - MARGIN.bottom);
    this.drawLegend(pen);
    pen.fillText(this.data.unit, 8, 32);
    this.drawPanel(pen, [this.signal], MARGIN.top, floor, (frame, [points]) => {
      this.drawSpans(pen, frame);
      drawLine(pen, frame, points, "#27394b");
      this.drawMarks(pen, frame);
    });
    this.probeRows.forEach((row, index) => {
      const top = floor + PROBE_ROW * index + 26;
      this.drawPanel(pen, row, top, floor + PROBE_ROW * (index + 1), (frame, outlines) => {
        let left = MARGIN.left + 4;
        row.forEach((probe, place) => {
          drawLine(pen, frame, outlines[place], (pen.fillStyle = PROBE_COLOURS[place]));
          pen.fillText(probe.data.name, left, top - 6);
          left += pen.measureText(probe.data.name).width + 18;
        });
      });
    });
  }

  x(time) {
    return MARGIN.left + ((time - this.start) / this.span) * this.width;
  }

  // Scale and rule the band from `top` to `floor` for these series, and let `content` draw within it.
  drawPanel(pen, series, top, floor, content) {
    const outlines = series.map((each) => each.outline(this.start, this.span, this.width));
    const values = outlines.flat().map(([, value]) => value).filter(Number.isFinite);
    if (!values.length) values.push(0);
    const pad = (Math.max(...values) - Math.min(...values)) * 0.08 || 1;
    const [low, high] = [Math.min(...values) - pad, Math.max(...values) + pad];
    const y = (value) => floor - ((value - low) / (high - low)) * (floor - top);
    pen.textAlign = "right";
    for (const value of ticks(low, high, Math.max(3, (floor - top) / 40))) {
      rule(pen, MARGIN.left, y(value), this.width, 1);
      pen.fillText(value, MARGIN.left - 6, y(value) + 4);
    }
    pen.textAlign = "left";
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left, top - 26, this.width, floor - top + 26);
    pen.clip();
    content({ floor, x: (time) => this.x(time), y }, outlines);
    pen.restore();
  }

  drawTimes(pen, floor) {
    pen.textAlign = "center";
    for (const time of ticks(this.start, this.start + this.span, this.width / 90)) {
      rule(pen, this.x(time), MARGIN.top, 1, floor - MARGIN.top);
      if (this.x(time) < MARGIN.left + this.width - 12) pen.fillText(`${time} s`, this.x(time), floor + 17);
    }
    pen.textAlign = "left";
  }

  drawLegend(pen) {
    const entries = this.kinds.map((kind) => [`● ${kind}`, this.colour(kind)]);
    if (this.data.missed.length) entries.push([`┃ missed (${this.data.missed.length})`, MISSED]);
    if (this.data.false.length) entries.push([`┃ false (${this.data.false.length})`, FALSE]);
    let left = MARGIN.left;
    for (const [text, colour] of [...entries, [this.data.title, "#5d6b7a"]]) {
      pen.fillStyle = colour;
      pen.fillText(text, left, 12);
      left += pen.measureText(text).width + 18;
    }
  }

  drawSpans(pen, { x, floor }) {
    this.data.spans.forEach(([from, to, name], index) => {
      const left = Math.max(x(from), MARGIN.left);
      if (x(to) <= left) return;
      pen.fillStyle = name === "noisy" || index % 2 ? "#f0a50018" : "#3c78b414";
      pen.fillRect(left, 20, x(to) - left, floor - 20);
      pen.fillStyle = "#5d6b7a";
      if (x(to) - left > pen.measureText(name).width + 8) pen.fillText(name, left + 4, 34);
    });
  }

  drawMarks(pen, { x, y, floor }) {
    const visible = (time) => time >= this.start && time <= this.start + this.span;
    const shown = this.data.detections.filter(([time]) => visible(time));
    for (const [time, kind] of shown) {
      pen.beginPath();
      pen.arc(x(time), y(this.signal.value(Math.round(time * this.data.fs))), shown.length > 300 ? 1.5 : 4, 0, 2 * Math.PI);
      pen.fillStyle = this.colour(kind);
      pen.fill();
    }
    for (const [times, colour] of [[this.data.missed, MISSED], [this.data.false, FALSE]]) {
      pen.fillStyle = `${colour}90`;
      for (const time of times.filter(visible)) pen.fillRect(x(time) - 1, MARGIN.top, 2, floor - MARGIN.top);
    }
  }

  colour(kind) {
    return KIND_COLOURS[this.kinds.indexOf(kind) % KIND_COLOURS.length];
  }
}

for (const figure of document.querySelectorAll("figure.signal")) new SignalPlot(figure);
