<template>
  <div class="ipcn-chart" @pointermove="point" @pointerleave="across = null">
    <div ref="picture" v-html="picture"></div>
    <div v-if="reading" class="ipcn-cursor" :style="{ left: `${100 * reading.across}%` }"></div>
    <div v-if="reading" class="ipcn-card" :style="reading.across > 0.5 ? { left: '10%' } : { right: '4%' }">{{ reading.text }}</div>
  </div>
</template>

<script>
// charts.py describes `values`.
module.exports = {
  data: () => ({ across: null }),
  computed: {
    reading() {
      if (this.across === null) return null;
      const { left, perStep, stride, curves } = JSON.parse(this.values), count = curves[0]?.[1].length;
      if (!count || this.across < left) return null;
      const place = Math.min(Math.max(Math.round(((this.across - left) / perStep - 1) / stride), 0), count - 1);
      const step = 1 + place * stride, lines = curves.map(([name, values]) => `${name}: ${values[place] ?? "–"}`);
      return { across: left + step * perStep, text: [`Step ${step.toLocaleString("en")}`, ...lines].join("\n") };
    },
  },
  methods: {
    point(event) {
      const box = this.$refs.picture.getBoundingClientRect();
      this.across = (event.clientX - box.left) / box.width;
    },
  },
};
</script>
