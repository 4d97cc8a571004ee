<template>
  <div>
    <input ref="input" type="file" :name="name" hidden @change="read" />
    <v-btn small block outlined color="primary" @click="$refs.input.click()"><span class="ipcn-label">{{ label }}</span></v-btn>
  </div>
</template>

<script>
module.exports = {
  methods: {
    read(event) {
      const file = event.target.files[0];
      if (!file) return;
      if (file.size > this.limit) {
        this.receive({ name: file.name, data: null });
      } else {
        const reader = new FileReader();
        reader.onload = () => this.receive({ name: file.name, data: reader.result.split("base64,")[1] || "" });
        reader.readAsDataURL(file);
      }
      event.target.value = "";
    },
  },
};
</script>
