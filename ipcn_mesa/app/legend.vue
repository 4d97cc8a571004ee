<template>
  <div class="ipcn-key">
    <span v-for="entry in listed" :key="entry.name" :data-help="entry.meaning" :class="{ 'ipcn-off': !entry.on }">
      <button :aria-pressed="String(entry.on)" @click="toggle(entry.name)">
        <svg width="22" height="10" v-html="entry.sample"></svg> {{ entry.title }}
      </button>
    </span>
    <span><button class="ipcn-more" @click="open = !open">{{ open ? "fewer" : "more curves" }}</button></span>
  </div>
</template>

<script>
// charts.py describes `entries`.
module.exports = {
  data: () => ({ open: false }),
  computed: {
    listed() { return JSON.parse(this.entries).filter((entry) => entry.on || this.open); },
  },
};
</script>
