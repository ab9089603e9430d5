<template>
  <div>
    <input ref="file" type="file" accept=".toml,.txt" style="display: none" @change="read" />
    <v-btn small outlined color="primary" @click="$refs.file.click()">Upload a scenario file</v-btn>
  </div>
</template>

<script>
module.exports = {
  methods: {
    read(event) {
      const file = event.target.files[0];
      if (!file) return;
      const reader = new FileReader();
      reader.onload = () => {
        this.chosen({ name: file.name, size: file.size, data: reader.result.split(",")[1] || "" });
        event.target.value = "";
      };
      reader.readAsDataURL(file.size > this.limit ? new Blob([]) : file);
    },
  },
};
</script>
