/**
 * A reply that arrives whole may be taller than the screen, and its finding comes first.
 * @returns {void}
 */
export function showStartOfReply() {
  const reply = document.querySelector(".reply[data-whole]:last-child");
  reply?.removeAttribute("data-whole");
  reply?.previousElementSibling?.previousElementSibling?.scrollIntoView({ block: "nearest" });
}

// "Not now" closes a remark's form.
document.addEventListener("reset", ({ target }) => target instanceof Element && target.matches(".remark") && target.remove());
