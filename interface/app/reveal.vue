<template>
  <div></div>
</template>

<script>
module.exports = {
  watch: {
    occasion: {
      immediate: true,
      handler() {
        setTimeout(() => {
          const top = this.$el.getBoundingClientRect().top;
          if (top < 0 || top > 0.7 * window.innerHeight) this.$el.scrollIntoView();
        }, 100);
      },
    },
  },
};
</script>
