// The three buttons, and the keys Y, N and S.

const ANSWERS = { y: true, n: false, s: null };
const DOUBLE_TAP_MILLISECONDS = 300;

export function listen(screen, respond) {
  for (const button of screen.buttons) {
    button.addEventListener("click", (event) => {
      // The second half of a double tap would answer a question that nobody has read.
      const unread = performance.now() - screen.shownAt < DOUBLE_TAP_MILLISECONDS;
      if (!(event.detail > 1 && unread)) respond(ANSWERS[button.dataset.key]);
    });
    button.addEventListener("keydown", (event) => {
      if (event.repeat && event.key === "Enter") event.preventDefault();
    });
  }
  addEventListener("keydown", (event) => {
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    const key = letter(event);
    if (!Object.hasOwn(ANSWERS, key)) return;
    event.preventDefault();
    respond(ANSWERS[key]);
  });
}

// On a keyboard in another script, the key in the same place counts.
function letter({ key, code }) {
  return (/^[a-z]$/i.test(key) ? key : code.replace(/^Key/, "")).toLowerCase();
}
