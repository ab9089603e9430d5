<template>
  <span></span>
</template>

<script>
module.exports = {
  mounted() {
    const browser = { token: crypto.getRandomValues(new Uint32Array(4)).join("-"), width: window.innerWidth };
    try {
      // A duplicated tab gets a copy of this storage while the first is still open. A reload closes it first.
      const earlier = sessionStorage.getItem("alces");
      if (sessionStorage.getItem("alces-open")) browser.copy_of = earlier;
      else browser.token = earlier || browser.token;
      browser.has_been_here = Boolean(localStorage.getItem("alces"));
      localStorage.setItem("alces", "visited");
      sessionStorage.setItem("alces", browser.token);
      sessionStorage.setItem("alces-open", "yes");
      addEventListener("pagehide", () => sessionStorage.removeItem("alces-open"));
      addEventListener("pageshow", () => sessionStorage.setItem("alces-open", "yes"));
    } catch (refusal) {
      // Where storage is forbidden, a reload starts anew.
    }
    this.arrived(browser);
  },
};
</script>
