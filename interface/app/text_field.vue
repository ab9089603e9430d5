<template>
  <v-text-field
    v-model="text"
    :class="{ 'being-edited': text !== lastEntered || entries > answers }"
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
    return { text: "", lastEntered: "", entries: 0 };
  },
  created() {
    this.text = this.lastEntered = this.value;
    this.entries = this.answers;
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
      this.entries += 1;
      this.entered({ text: this.text, entries: this.entries });
    },
  },
};
</script>
