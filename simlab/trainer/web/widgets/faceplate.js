// The parts of an instrument's face that are not controls. It draws those that it is given.
export default {
  template: `
    <div class="faceplate">
      <div v-if="nameplate" class="nameplate" :title="'Serial ' + nameplate.serial">
        <span class="maker">{{ nameplate.maker }}</span><span class="model">{{ nameplate.model }}</span><span class="kind">{{ nameplate.kind }}</span>
      </div>
      <div v-if="face.readouts || face.annunciators" class="glass" role="group" aria-label="Display">
        <div v-for="([label, text], index) in face.readouts" :class="index ? 'readout' : 'readout large'">
          <span>{{ label }}</span><output :aria-label="label + ' readout'" aria-live="off">{{ text }}</output>
        </div>
        <div class="annunciators">
          <component v-for="[label, lit, trouble] in face.annunciators" :is="label === 'ERR' && lit ? 'button' : 'span'"
                     :class="{ lit, trouble }" :aria-label="label + (lit ? ', lit' : ', dark')"
                     :title="label === 'ERR' && lit ? 'Read the oldest error' : null"
                     @click="label === 'ERR' && lit && $emit('read-error')">{{ label }}</component>
        </div>
      </div>
      <div v-if="face.ports?.length" class="jacks" role="group" aria-label="Ports">
        <div v-for="port in face.ports" class="jack" :class="{ output: port.output, cabled: port.to }">
          <i></i><span>{{ port.name }} <small>{{ port.type }}</small></span>
          <small>{{ port.to ? (port.output ? "to " : "from ") + port.to : "open" }}</small>
        </div>
      </div>
    </div>`,
  props: { nameplate: Object, first: Object },
  emits: ["read-error"],
  data() {
    return { face: this.first };
  },
  methods: {
    show(face) {
      this.face = face;
    },
  },
};
