// The wiring diagram. Choose two ports to put a cable between them.
const WIDTH = 124, GAP = 66, HEAD = 42, PORT = 26, MARGIN = 16, AISLE = 34;
const COLOURS = ["#ffd84a", "#57d0ff", "#7ee08a", "#ff9ad1", "#ffa657", "#b6a4ff", "#8be9d9", "#ff8080"];

export default {
  template: `
    <div class="diagram" @keydown.esc="chosen = null">
      <svg :viewBox="layout.box" role="group" aria-label="Wiring">
        <path v-for="cable in drawn" class="cable" :d="cable.path" :stroke="cable.colour"
              @click="$emit('disconnect', cable.into)"><title>{{ cable.title }}</title></path>
        <g v-for="unit in layout.units">
          <rect class="unit" :x="unit.x" :y="unit.y" :width="${WIDTH}" :height="unit.height" rx="6"/>
          <text class="role" :x="unit.x + ${WIDTH / 2}" :y="unit.y + 18">{{ unit.role }}</text>
          <text class="kind" :x="unit.x + ${WIDTH / 2}" :y="unit.y + 33">{{ unit.kind }}</text>
        </g>
        <g v-for="(port, name) in layout.ports" :key="name" class="port" role="button" tabindex="0" :aria-label="name"
           :aria-pressed="chosen === name" @click="choose(name)" @keydown.enter="choose(name)"
           @keydown.space.prevent="choose(name)" @keydown.delete="$emit('disconnect', name)">
          <rect :x="port.output ? port.x - 52 : port.x - 10" :y="port.y - 12" width="62" height="24"/>
          <circle :cx="port.x" :cy="port.y" r="7" :style="{ fill: colours[name] }"/>
          <text :x="port.x + (port.output ? -12 : 12)" :y="port.y + 4" :text-anchor="port.output ? 'end' : 'start'">{{ port.label }}</text>
          <text v-if="types[name]" class="type" :x="port.x + (port.output ? 9 : -9)" :y="port.y - 8" :text-anchor="port.output ? 'start' : 'end'">{{ types[name] }}</text>
        </g>
      </svg>
      <p class="dim" aria-live="polite">{{ chosen ? "Now choose the other end for " + chosen + ", or press Escape."
        : "Choose an output and an input to connect them afresh. Click a cable, or press Delete on its port, to take it off." }}</p>
    </div>`,
  props: { columns: Array, cables: Array, types: Object },
  emits: ["connect", "disconnect"],
  data: () => ({ chosen: null }),
  computed: {
    layout() {
      const units = [], ports = {};
      const heightOf = (unit) => HEAD + PORT * Math.max(unit.inputs.length, unit.outputs.length) + 4;
      const tallness = (column) => column.reduce((sum, unit) => sum + heightOf(unit) + AISLE, -AISLE);
      const tallest = Math.max(0, ...this.columns.map(tallness));
      this.columns.forEach((column, index) => {
        const x = MARGIN + index * (WIDTH + GAP);
        let y = MARGIN + (tallest - tallness(column)) / 2;
        for (const unit of column) {
          units.push({ ...unit, x, y, height: heightOf(unit) });
          for (const output of [false, true]) {
            (output ? unit.outputs : unit.inputs).forEach((label, row) => {
              ports[`${unit.role}.${label}`] = { label, output, column: index, x: x + WIDTH * output, y: y + HEAD + PORT * (row + 0.5) };
            });
          }
          y += heightOf(unit) + AISLE;
        }
      });
      const width = Math.max(this.columns.length * (WIDTH + GAP) - GAP + 2 * MARGIN, 600);
      return { units, ports, floor: tallest + MARGIN, box: `0 -40 ${width} ${tallest + 2 * MARGIN + 80}` };
    },
    drawn() {
      const { ports, floor } = this.layout, outputs = Object.keys(ports).filter((name) => ports[name].output);
      let lane = 0;
      return this.cables.filter(([out, into]) => ports[out] && ports[into]).map(([out, into]) => {
        const a = ports[out], b = ports[into], bend = GAP / 2;
        let path = `M${a.x} ${a.y}C${a.x + bend} ${a.y} ${b.x - bend} ${b.y} ${b.x} ${b.y}`;
        if (b.column !== a.column + 1) {
          // Round the instruments between, above or below them.
          const step = 7 * (lane++ % 4), y = a.y < floor / 2 + MARGIN ? -4 - step : floor + 18 + step;
          path = `M${a.x} ${a.y}H${a.x + 16 + step}V${y}H${b.x - 16 - step}V${b.y}H${b.x}`;
        }
        return { out, into, path, title: `${out} to ${into}`, colour: COLOURS[outputs.indexOf(out) % COLOURS.length] };
      });
    },
    colours() {
      return Object.fromEntries(this.drawn.flatMap(({ out, into, colour }) => [[out, colour], [into, colour]]));
    },
  },
  methods: {
    choose(name) {
      const { ports } = this.layout, first = this.chosen;
      const pair = first && ports[first].output !== ports[name].output;
      this.chosen = pair || first === name ? null : name;
      if (pair) this.$emit("connect", ...(ports[name].output ? [name, first] : [first, name]));
    },
  },
};
