import { toast } from "./toast.js";

/** @returns {void} */
export function addCopyButtons() {
  for (const block of document.querySelectorAll(".reply:not([aria-busy]) .prose pre:not(.code > pre)")) {
    const button = Object.assign(document.createElement("button"), {
      className: "button button-small",
      textContent: "Copy",
      onclick: () => copy(block),
    });
    const frame = Object.assign(document.createElement("div"), { className: "code" });
    block.replaceWith(frame);
    frame.append(block, button);
  }
}

/**
 * @param {Element} block
 * @returns {Promise<void>}
 */
async function copy(block) {
  try {
    await navigator.clipboard.writeText(block.textContent ?? "");
    toast("Copied.");
  } catch {
    // Browsers keep the clipboard from sites on plain http.
    getSelection()?.selectAllChildren(block);
    toast("The code is selected: copy it from here.");
  }
}
