// Draws the frames of simlab/trainer/screens/frame.py. A live screen asks for the next one only when it has the last.
const FULL = 2000;
const PERIOD = 200; // ms between live frames
const MARGIN = { left: 70, right: 14, top: 28, bottom: 42 };
const COLOURS = {
  ch1: "#ffd84a", ch2: "#57d0ff", ch3: "#ff9ad1", ch4: "#b6a4ff", truth: "#7ee08a",
  cursor: "#ffa657", window: "#57d0ff", good: "#7ee08a", bad: "#ff8080", "": "#b9c4cf",
};

export default {
  template: `<div class="graticule"><canvas ref="canvas" role="img" @pointerdown="grab" @pointermove="move" @pointerup="drop"></canvas></div>`,
  props: { live: Boolean, still: Object },
  emits: ["tick", "drag"],
  mounted() {
    this.frame = this.still;
    this.observer = new ResizeObserver(() => this.paint());
    this.observer.observe(this.$el);
    this.due = 0;
    if (this.live) this.timer = setInterval(this.ask, PERIOD / 4);
  },
  unmounted() {
    clearInterval(this.timer);
    this.observer.disconnect();
  },
  methods: {
    ask() {
      if (performance.now() < this.due || document.hidden || !this.$el.offsetParent || !window.did_handshake) return;
      this.due = performance.now() + 10 * PERIOD;
      this.$emit("tick");
    },
    draw(frame) {
      this.frame = frame;
      this.due = performance.now() + PERIOD;
      this.paint();
    },
    px(x) {
      return MARGIN.left + (x / FULL) * this.width;
    },
    py(y) {
      return MARGIN.top + (1 - y / FULL) * this.height;
    },
    paint() {
      const { canvas } = this.$refs, { frame } = this, ratio = window.devicePixelRatio || 1;
      const [width, height] = [this.$el.clientWidth, this.$el.clientHeight];
      if (!frame) return;
      canvas.setAttribute("aria-label", [...frame.notes.map(([words]) => words), frame.status, ...this.boxed(frame).map(([words]) => words), frame.alert].filter(Boolean).join(", "));
      if (!width) return;
      const size = [Math.round(width * ratio), Math.round(height * ratio)];
      if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
      this.width = width - MARGIN.left - MARGIN.right;
      this.height = height - MARGIN.top - (this.live ? MARGIN.bottom : MARGIN.bottom - 18);
      const pen = canvas.getContext("2d");
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
      pen.clearRect(0, 0, width, height);
      pen.font = `11px ${(this.font ??= getComputedStyle(canvas).fontFamily)}`;
      this.paintGrid(pen, frame);
      pen.save();
      pen.beginPath();
      pen.rect(MARGIN.left - 1, MARGIN.top - 1, this.width + 2, this.height + 2);
      pen.clip();
      if (frame.bars) this.paintBars(pen, frame.bars);
      frame.traces.forEach((trace) => this.paintTrace(pen, trace));
      frame.handles.forEach((handle) => this.paintHandle(pen, handle));
      pen.restore();
      this.paintWords(pen, frame, height);
    },
    line(pen, x1, y1, x2, y2) {
      pen.moveTo(Math.round(x1) + 0.5, Math.round(y1) + 0.5);
      pen.lineTo(Math.round(x2) + 0.5, Math.round(y2) + 0.5);
    },
    paintGrid(pen, { x, y }) {
      const [left, right, bottom, top] = [this.px(0), this.px(FULL), this.py(0), this.py(FULL)];
      const [columns, rows] = [x.length - 1, y.length - 1];
      pen.fillStyle = "#93a1ae";
      pen.strokeStyle = "#26323d";
      pen.lineWidth = 1;
      pen.beginPath();
      x.forEach((label, index) => {
        const at = this.px((index * FULL) / columns);
        this.line(pen, at, top, at, bottom);
        pen.textAlign = index === columns ? "right" : "center";
        if (index % 2 === 0) pen.fillText(label, at + 10 * (index === columns), bottom + 17);
      });
      pen.textAlign = "right";
      y.forEach((label, index) => {
        const at = this.py((index * FULL) / rows);
        this.line(pen, left, at, right, at);
        pen.fillText(label, left - 6, at + 3, MARGIN.left - 8);
      });
      pen.stroke();
      pen.strokeStyle = "#4a5b6a";
      pen.beginPath();
      for (let tick = 0; tick <= 5 * columns; tick++) {
        const at = this.px((tick * FULL) / (5 * columns));
        this.line(pen, at, this.py(FULL / 2) - 3, at, this.py(FULL / 2) + 3);
      }
      for (let tick = 0; tick <= 5 * rows; tick++) {
        const at = this.py((tick * FULL) / (5 * rows));
        this.line(pen, this.px(FULL / 2) - 3, at, this.px(FULL / 2) + 3, at);
      }
      pen.rect(left + 0.5, top + 0.5, this.width, this.height);
      pen.stroke();
    },
    paintTrace(pen, { x, y, style }) {
      pen.strokeStyle = pen.fillStyle = COLOURS[style];
      pen.lineWidth = x.length > 600 ? 1 : x.length > 2 ? 1.5 : 3; // a long hairline is far quicker to draw
      pen.beginPath();
      x.forEach((at, index) => pen.lineTo(this.px(at), this.py(y[index])));
      pen.stroke();
      if (this.live && x.length <= 128) {
        x.forEach((at, index) => pen.fillRect(this.px(at) - 2, this.py(y[index]) - 2, 4, 4));
      }
    },
    paintBars(pen, { upright, borders, heights }) {
      pen.fillStyle = COLOURS.window + "99";
      heights.forEach((height, index) => {
        const [from, to] = [borders[index], borders[index + 1]], reach = (height * FULL) / 4;
        const [x1, x2, y1, y2] = upright ? [from, to, 0, reach] : [0, reach, from, to];
        pen.fillRect(this.px(x1), this.py(y2), this.px(x2) - this.px(x1), this.py(y1) - this.py(y2));
      });
    },
    paintHandle(pen, { name, upright, at }) {
      const [style, label] = name.split(" ");
      if (this.held?.name === name) at = this.held.at;
      pen.strokeStyle = pen.fillStyle = COLOURS[style];
      pen.lineWidth = 1;
      pen.setLineDash(style === "cursor" ? [6, 4] : [2, 3]);
      pen.beginPath();
      if (upright) this.line(pen, this.px(at), this.py(0), this.px(at), this.py(FULL));
      else this.line(pen, this.px(0), this.py(at), this.px(FULL), this.py(at));
      pen.stroke();
      pen.setLineDash([]);
      pen.textAlign = "left";
      if (style === "cursor") pen.fillText(label, upright ? this.px(at) + 4 : this.px(FULL) - 20, upright ? this.py(FULL) + 13 : this.py(at) - 4);
    },
    boxed(frame) {
      return [...(frame.measurements ?? []), ...(frame.readout ? [[frame.readout, "cursor"]] : [])];
    },
    // Measurements and cursors, in the lower right corner, which a rising step leaves empty, unless a histogram is there.
    paintBox(pen, { bars }, lines) {
      if (!lines.length) return;
      const wide = Math.min(Math.max(...lines.map(([words]) => pen.measureText(words).width)), this.width - 16);
      const [left, top] = bars?.upright ? [this.px(0) + 8, this.py(FULL) + 3] : [this.px(FULL) - wide - 10, this.py(0) - 15 * lines.length - 6];
      pen.fillStyle = "#090d11d9";
      pen.fillRect(left - 5, top, wide + 12, 15 * lines.length + 4);
      lines.forEach(([words, style], index) => {
        pen.fillStyle = COLOURS[style];
        pen.fillText(words, left, top + 13 + 15 * index, wide);
      });
    },
    paintWords(pen, frame, height) {
      pen.textAlign = "left";
      pen.fillStyle = COLOURS[""];
      pen.fillText(frame.status ?? "", MARGIN.left, height - 7, this.width);
      this.paintBox(pen, frame, this.boxed(frame));
      pen.font = `12px ${this.font}`;
      const widths = frame.notes.map(([words]) => pen.measureText(words).width + 20);
      const needed = widths.reduce((sum, width) => sum + width, 0);
      let at = needed > this.width ? 8 : MARGIN.left;
      const squeeze = Math.min((this.width + MARGIN.left) / needed, 1); // four channels fill the line
      frame.notes.forEach(([words, style], index) => {
        pen.fillStyle = COLOURS[style];
        pen.fillText(words, at, 18, (widths[index] - 20) * squeeze);
        at += widths[index] * squeeze;
      });
      pen.font = `bold 18px ${this.font}`;
      pen.fillStyle = COLOURS.bad;
      pen.textAlign = "center";
      pen.fillText(frame.alert, this.px(FULL / 2), this.py(FULL * 0.8), this.width - 20);
    },
    nearest({ offsetX, offsetY }) {
      const distance = ({ upright, at }) => Math.abs(upright ? this.px(at) - offsetX : this.py(at) - offsetY);
      return (this.frame?.handles ?? []).filter((handle) => distance(handle) < 10).sort((a, b) => distance(a) - distance(b))[0];
    },
    grab(event) {
      const handle = this.nearest(event);
      this.held = handle && { ...handle };
      if (handle) event.target.setPointerCapture(event.pointerId);
    },
    move(event) {
      const handle = this.held ?? this.nearest(event);
      event.target.style.cursor = handle ? (handle.upright ? "ew-resize" : "ns-resize") : "";
      if (!this.held) return;
      const [x, y] = [(event.offsetX - MARGIN.left) / this.width, 1 - (event.offsetY - MARGIN.top) / this.height];
      this.held.at = FULL * Math.min(Math.max(handle.upright ? x : y, 0), 1);
      this.paint();
    },
    drop() {
      if (this.held) this.$emit("drag", this.held.name, this.held.at);
      this.held = null;
    },
  },
};
