<template>
  <span></span>
</template>

<script>
module.exports = {
  mounted() {
    let token = crypto.getRandomValues(new Uint32Array(4)).join("-");
    try {
      token = sessionStorage.getItem("alces") || token;
      sessionStorage.setItem("alces", token);
    } catch (refusal) {
      // Where storage is forbidden, a reload starts anew.
    }
    this.arrived({ token, width: window.innerWidth });
  },
};
</script>
