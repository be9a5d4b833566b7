// The SCPI console. A line is [role, command, reply, error]. The arrow keys go through the commands in it.
export default {
  template: `
    <section class="console" aria-label="Console">
      <div ref="log" class="log" role="log" aria-live="off" tabindex="0"></div>
      <form @submit.prevent="send">
        <select v-model="role" aria-label="Instrument"><option v-for="name in roles">{{ name }}</option></select>
        <input v-model="message" aria-label="SCPI command" aria-keyshortcuts="Alt+K" maxlength="1000" spellcheck="false"
               autocomplete="off" placeholder="SCPI, such as *IDN?   (Alt+K)"
               @keydown.up.prevent="recall(-1)" @keydown.down.prevent="recall(1)">
      </form>
    </section>`,
  props: { roles: Array, earlier: Array, most: Number },
  emits: ["send"],
  data() {
    return { role: this.roles[0], message: "" };
  },
  mounted() {
    this.history = [];
    this.add(this.earlier);
  },
  methods: {
    add(lines) {
      const log = this.$refs.log;
      for (const line of lines) {
        const row = log.appendChild(document.createElement("div"));
        ["role", "command", "reply", "bad"].forEach((className, column) => {
          if (line[column]) row.append(Object.assign(document.createElement("span"), { className, textContent: line[column] }));
        });
      }
      while (log.children.length > this.most) log.firstChild.remove();
      this.history = [...this.history, ...lines].slice(-this.most);
      this.place = this.history.length;
      requestAnimationFrame(() => (log.scrollTop = log.scrollHeight));
    },
    recall(way) {
      this.place = Math.min(Math.max(this.place + way, 0), this.history.length);
      [this.role, this.message] = this.history[this.place] ?? [this.role, ""];
    },
    send() {
      // "synth FREQ?" chooses the instrument too.
      const [, first, rest] = this.message.trim().match(/^(\S*)\s*(.*)$/);
      if (rest && this.roles.includes(first) && /^[:*a-z]/i.test(rest)) [this.role, this.message] = [first, rest];
      if (first) this.$emit("send", this.role, this.message);
      this.message = "";
    },
  },
};
