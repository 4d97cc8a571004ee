<template>
  <div class="ipcn-canvas" @click="pick">
    <div v-html="still"></div>
    <div v-html="moving"></div>
  </div>
</template>

<script>
module.exports = {
  methods: {
    pick(event) {
      const node = event.target.dataset.node;
      if (node !== undefined) this.choose(Number(node));
    },
  },
};
</script>
