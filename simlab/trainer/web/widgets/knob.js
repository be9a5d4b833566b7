// A rotary encoder with a field under it. Clicks that come faster than the bench answers are sent together.
const PIXELS_A_CLICK = 14;
const PATIENCE = 150; // ms to wait for an answer, since a knob at its limit changes nothing

export default {
  template: `
    <div class="knob">
      <span>{{ label }}</span>
      <div class="dial" role="spinbutton" tabindex="0" :aria-label="label" :aria-valuetext="shown"
           @wheel.prevent="wheel" @keydown="key" @pointerdown="grab" @pointermove="move">
        <i :style="{ transform: 'rotate(' + angle + 'deg)' }"></i>
      </div>
      <input ref="field" :value="draft ?? shown" :aria-label="label + ' value'" tabindex="-1" spellcheck="false"
             :style="{ fontSize: Math.min(11.5, 126 / shown.length) + 'px' }"
             maxlength="40" @focus="$event.target.select()" @input="draft = $event.target.value"
             @keydown.enter="enter" @keydown.esc="leave" @blur="commit">
    </div>`,
  props: { label: String, first: String },
  emits: ["turn", "enter"],
  data() {
    return { angle: 0, draft: null, shown: this.first };
  },
  methods: {
    show(shown) {
      this.shown = shown;
      this.release();
    },
    turn(clicks, fine) {
      this.angle += clicks * (fine ? 5 : 18);
      this.pending = (this.pending ?? 0) + clicks;
      this.fine = fine;
      if (!this.waiting) this.release();
    },
    release() {
      clearTimeout(this.waiting);
      this.waiting = this.pending ? setTimeout(this.release, PATIENCE) : null;
      if (this.pending) this.$emit("turn", this.pending, this.fine);
      this.pending = 0;
    },
    wheel(event) {
      // A touchpad sends many small steps where a wheel sends one large one.
      this.rolled = (this.rolled ?? 0) - (event.deltaY || event.deltaX) * (event.deltaMode ? 40 : 1);
      if (Math.abs(this.rolled) < 40) return;
      this.turn(Math.sign(this.rolled), event.shiftKey);
      this.rolled = 0;
    },
    key(event) {
      const clicks = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 5, PageDown: -5 }[event.key];
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (clicks) this.turn(clicks, event.shiftKey);
      if (clicks || event.key === "Enter") event.preventDefault();
      if (/^([\d.+-]|Enter)$/.test(event.key)) this.$refs.field.focus();
    },
    grab(event) {
      event.currentTarget.setPointerCapture(event.pointerId);
      this.held = event.clientX - event.clientY;
    },
    move(event) {
      if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
      const clicks = Math.trunc((event.clientX - event.clientY - this.held) / PIXELS_A_CLICK);
      this.held += clicks * PIXELS_A_CLICK;
      if (clicks) this.turn(clicks, event.shiftKey);
    },
    commit() {
      if (this.draft?.trim()) this.$emit("enter", this.draft);
      this.draft = null;
    },
    enter() {
      this.commit();
      this.leave();
    },
    leave() {
      this.draft = null;
      this.$el.querySelector(".dial").focus();
    },
  },
};
