<template>
  <v-btn :loading="is_busy" @click="asked()"><v-icon left>mdi-download</v-icon>{{ label }}</v-btn>
</template>

<script>
module.exports = {
  watch: {
    content() {
      if (!this.content) return;
      const bytes = Uint8Array.from(atob(this.content.split(",")[1]), (character) => character.charCodeAt(0));
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([bytes]));
      link.download = this.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
};
</script>
