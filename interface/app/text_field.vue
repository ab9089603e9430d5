<template>
  <v-text-field
    v-model="text"
    :label="label"
    :messages="hint ? [hint] : []"
    :disabled="disabled"
    hide-details="auto"
    @focusout="enter"
    @keyup.enter="enter"
  ></v-text-field>
</template>

<script>
module.exports = {
  data() {
    return { text: "", lastEntered: "" };
  },
  created() {
    this.text = this.lastEntered = this.value;
  },
  watch: {
    value() {
      const isBeingEdited = this.text !== this.lastEntered;
      this.lastEntered = this.value;
      if (!isBeingEdited) this.text = this.value;
    },
  },
  methods: {
    enter() {
      if (this.text === this.lastEntered) return;
      this.lastEntered = this.text;
      this.entered({ text: this.text });
    },
  },
};
</script>
