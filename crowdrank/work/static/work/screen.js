// All that the page shows and says.

import { element, isWebAddress, render } from "./items.js";

const WAITS = {
  busy: ["waiting", "Getting more questions", "This usually takes a few seconds. The page carries on by itself."],
  "not-started": ["waiting", "Not open yet", "Keep this page open, and it starts by itself. Or come back later with the same link."],
  paused: ["paused", "Paused", "The organiser has paused the questions. Your answers are saved. Keep this page open, or come back later with the same link."],
};
const MAY_LEAVE = "Your answers are saved. You can finish here, or keep this page open for more questions.";
const ENDINGS = {
  complete: "There are no more questions for you.",
  ended: "There are no more questions for you.",
  finished: "The questions are now closed.",
  preview: "This is the end of the preview.",
};
const TROUBLES = {
  offline: "No connection. Your answers are kept, and are sent as soon as it is back.",
  busy: "The server is busy. Your answers are kept, and the page keeps trying.",
  late: "One answer came too late to count.",
};
const LATE_NOTE_SECONDS = 6;

const byId = (id) => document.getElementById(id);

export class Screen {
  rendered = new Map();
  shown; // The assignment on screen; null in a gap between questions.
  shownAt = 0;
  early = false; // The page was opened on a draft, whose question can still change.

  // `most` is the most answers that the visit can have, if that is worth showing.
  constructor(most) {
    this.most = most;
    this.buttons = [...document.querySelectorAll("[data-key]")];
    byId("copy").hidden = !navigator.clipboard;
    byId("copy").addEventListener("click", copyCode);
  }

  // Resolves when the worker has read the instructions, or at once if there are none.
  async introduce() {
    if (!byId("intro")) return;
    this.#turnTo("intro");
    await clicked(byId("start"));
  }

  ask(queue, answered) {
    if (this.early) return location.reload();
    const known = this.rendered;
    this.rendered = new Map(queue.map((q) => [q.assignment, known.get(q.assignment) ?? render(q)]));
    this.#turnTo("work");
    this.#count(answered);
    const assignment = queue[0]?.assignment ?? null;
    if (assignment === this.shown) return;
    this.shown = assignment;
    this.shownAt = performance.now();
    const gap = element("p", { className: "aside late", textContent: "One moment…" });
    byId("item").replaceChildren(...(this.rendered.get(assignment) ?? [gap]));
    scrollTo(0, 0);
    // Not `disabled`, which would take the keyboard's focus away.
    for (const button of this.buttons) button.setAttribute("aria-disabled", assignment === null);
  }

  wait({ reason, early_completion: completion }) {
    this.early ||= reason === "not-started";
    const [state, title, detail] = WAITS[reason] ?? WAITS.busy;
    if (!completion?.code && !isWebAddress(completion?.url)) return this.#notify(state, title, detail);
    this.#notify(state, reason === "busy" ? "No questions just now" : `${title} for now`, MAY_LEAVE);
    this.#complete(completion);
  }

  // Resolves if the worker asks for more, which they can only if `more` is set.
  finish({ reason, answered, completion }, more) {
    const saved = answered === 1 ? "Your answer is saved." : `Your ${answered} answers are saved.`;
    const ending = ENDINGS[reason] ?? ENDINGS.complete;
    const detail = answered && reason !== "preview" ? `${ending} ${saved}` : ending;
    this.#notify("done", answered ? "Finished. Thank you!" : "Finished", detail);
    this.#complete(completion);
    byId("more").hidden = !more;
    return clicked(byId("more"));
  }

  refuse({ status, message }) {
    if (status === 401) {
      this.#notify("refused", "This visit was closed", "To take part again, reload the page.");
    } else {
      const cause = status === 404 ? "The questions are withdrawn" : `It was refused (${message})`;
      this.#notify("refused", "This link does not work", `${cause}. Ask the person who sent it.`);
    }
  }

  trouble(kind) {
    const banner = byId("trouble");
    if (!kind && banner.textContent === TROUBLES.late) return;
    if (banner.textContent !== (TROUBLES[kind] ?? "")) banner.textContent = TROUBLES[kind] ?? "";
    if (kind === "late") setTimeout(() => (banner.textContent = ""), LATE_NOTE_SECONDS * 1000);
  }

  #complete({ code, url }) {
    // Writing the same text again would undo the worker's selection of it.
    if (byId("code").textContent !== code) byId("code").textContent = code;
    byId("completion").hidden = !code;
    byId("leave").hidden = !isWebAddress(url);
    if (isWebAddress(url)) byId("leave").href = url;
  }

  #count(answered) {
    const bounded = this.most && answered <= this.most;
    byId("count").textContent = `${answered} ${bounded ? `of up to ${this.most} ` : ""}answered`;
    Object.assign(byId("bar"), { hidden: !bounded, max: this.most || 1, value: answered });
  }

  #notify(state, title, detail) {
    const notice = byId("notice");
    const heading = notice.querySelector("h1");
    if (!notice.hidden && heading.textContent === title) return;
    notice.hidden = true;
    notice.dataset.state = state;
    heading.textContent = title;
    byId("detail").textContent = detail;
    for (const id of ["completion", "leave", "more"]) byId(id).hidden = true;
    this.shown = undefined;
    byId("item").replaceChildren();
    this.#turnTo("notice");
  }

  // Moving the focus to the heading makes a screen reader announce the change.
  #turnTo(id) {
    if (!byId(id).hidden) return;
    for (const section of document.querySelectorAll("section")) section.hidden = section.id !== id;
    byId(id).querySelector("h1").focus();
  }
}

function clicked(button) {
  return new Promise((resolve) => button.addEventListener("click", resolve, { once: true }));
}

async function copyCode() {
  try {
    await navigator.clipboard.writeText(byId("code").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("code"));
  }
}
