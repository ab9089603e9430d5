<template>
  <div>
    <input ref="file" type="file" multiple style="display: none" @change="picked" />
    <button type="button" class="drop-box" @click="$refs.file.click()" @dragover.prevent @drop.prevent="dropped">
      {{ label }}
    </button>
  </div>
</template>

<script>
module.exports = {
  methods: {
    async picked(event) {
      await this.send([...event.target.files]);
      event.target.value = "";
    },
    dropped(event) {
      this.send([...event.dataTransfer.files]);
    },
    async send(files) {
      if (!files.length) return;
      const tooLarge = files.reduce((sum, file) => sum + file.size, 0) > this.limit;
      this.chosen(await Promise.all(files.map((file) => this.encoded(file, tooLarge))));
    },
    encoded(file, withoutContent) {
      return new Promise((resolve) => {
        const reader = new FileReader();
        reader.onloadend = () => resolve({ name: file.name, size: file.size, data: (reader.result || "").split(",")[1] || "" });
        reader.readAsDataURL(withoutContent ? new Blob([]) : file);
      });
    },
  },
};
</script>
