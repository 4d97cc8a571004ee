<template>
  <div class="ipcn-replay">
    <button @click="timer ? stop() : play()">{{ timer ? "Stop the replay" : "Replay the past" }}</button>
    <input type="range" aria-label="the past" :min="first" max="1" :value="step" @input="stop(); show(+$event.target.value)" />
    <span>now</span>
  </div>
</template>

<script>
// The steps up to 0 are the observations, and 1 stands for the run.
module.exports = {
  data: () => ({ timer: null }),
  beforeDestroy() { this.stop(); },
  methods: {
    play() {
      let step = this.step > 0 ? this.first : this.step;
      this.timer = setInterval(() => { this.show(step); if (step++ > 0) this.stop(); }, 200);
    },
    stop() { clearInterval(this.timer); this.timer = null; },
  },
};
</script>
