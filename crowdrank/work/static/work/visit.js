// One worker's visit. An answer is written to the store first, and leaves it once the server has
// replied. One loop makes all requests in turn: it sends what is stored, then asks for more.

import { Alarm } from "./alarm.js";

// The question on screen and those loaded ahead. Each holds an answer of the budget.
const HELD = 8;
// More are fetched once so few are left, which spares the server a request for most answers.
// After a short batch it has no more until that is answered, so the page does not ask sooner.
const REFILL_AT = 2;
// A gap between questions that is shorter than this does not leave the question's screen.
const PATIENCE_SECONDS = 3;
const POLL_SECONDS = { brief: 0.4, busy: 1, paused: 4 };
const LONGEST_ANSWER_SECONDS = 1e7;

export class Visit {
  queue = [];
  given = new Set(); // Answered since more were last asked for, so the reply may still list them.
  confirmed = 0;
  refillAt = 0;
  alarm = new Alarm();
  since = performance.now(); // When the question on screen, or the gap, began.

  constructor(server, store, screen) {
    Object.assign(this, { server, store, screen });
  }

  // Resolves, once every answer is with the server, to the reply that ends the visit.
  async run() {
    this.#show();
    for (;;) {
      const changed = await this.#send();
      if (this.queue.length > this.refillAt && !changed) {
        await this.alarm.sleep(Infinity);
        continue;
      }
      this.given.clear();
      const work = await this.server.next(HELD);
      this.confirmed = work.answered;
      this.refillAt = work.questions.length < HELD ? 0 : REFILL_AT;
      if (work.state === "work") this.#take(work.questions);
      if (this.#unsent().length || this.given.size) continue;
      if (work.state !== "work") this.queue = [];
      if (work.state === "done") return work;
      const brief = work.state === "work" || (work.reason === "busy" && this.#isPatient());
      if (brief) this.#show();
      else this.screen.wait(work);
      const poll = POLL_SECONDS[brief ? "brief" : work.reason] ?? POLL_SECONDS.paused;
      await this.alarm.sleep(this.queue.length ? Infinity : poll);
    }
  }

  // `answer` is true, false, or null to skip.
  respond(answer) {
    const question = this.queue.shift();
    if (!question) return;
    const { assignment } = question;
    const taken = Math.round(performance.now() - this.since) / 1000;
    const seconds = Math.min(taken, LONGEST_ANSWER_SECONDS);
    this.store.set(`answer ${assignment}`, { assignment, answer, seconds });
    this.given.add(assignment);
    this.since = performance.now();
    this.#show();
    this.alarm.ring();
  }

  #unsent() {
    return this.store.all("answer ").sort((one, other) => one.assignment - other.assignment);
  }

  // Resolves to whether the replies show a change: a refused answer, a pause or the end.
  async #send() {
    let changed = false;
    for (let entry; (entry = this.#unsent()[0]); ) {
      try {
        const receipt = await this.server.answer(entry);
        changed ||= !receipt.running;
        this.confirmed += entry.answer !== null;
      } catch (error) {
        if (![400, 409].includes(error.status) || error.joining) throw error;
        changed = true;
        if (error.code === "lease_expired") this.screen.trouble("late");
        // The server does not know the question, as after a restore, so the others are stale too.
        if (error.status === 400) this.queue = [];
      }
      this.store.remove(`answer ${entry.assignment}`);
    }
    return changed;
  }

  // The question on screen stays, even if its lease has run out: a late answer usually counts.
  #take(questions) {
    const current = this.queue.slice(0, 1);
    const isNew = ({ assignment }) =>
      !this.given.has(assignment) && assignment !== current[0]?.assignment;
    this.queue = [...current, ...questions.filter(isNew)];
    if (!current.length && this.queue.length) this.since = performance.now();
    this.#show();
  }

  #isPatient() {
    return performance.now() - this.since < PATIENCE_SECONDS * 1000;
  }

  #show() {
    const unsent = this.#unsent().filter(({ answer }) => answer !== null);
    this.screen.ask(this.queue, this.confirmed + unsent.length);
  }
}
