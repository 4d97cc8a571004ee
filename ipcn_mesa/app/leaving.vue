<template><span hidden></span></template>

<script>
module.exports = {
  mounted() { window.addEventListener("beforeunload", this.ask); },
  beforeDestroy() { window.removeEventListener("beforeunload", this.ask); },
  methods: {
    ask(event) {
      if (!this.has_work) return;
      event.preventDefault();
      event.returnValue = true;
    },
  },
};
</script>
