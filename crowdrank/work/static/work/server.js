// The worker's API. Every call is safe to repeat, so each is tried until the server answers it.

import { Alarm } from "./alarm.js";

const TIMEOUT_SECONDS = 20;
const LONGEST_PAUSE_SECONDS = 8;

// The server understood the request and said no, so sending it again would not help.
export class Refusal extends Error {
  constructor(status, { code, message }) {
    super(message);
    Object.assign(this, { status, code });
  }
}

export class Server {
  alarm = new Alarm();

  // `onTrouble` is told "offline", "busy", or null once a request gets through.
  constructor(urls, identity, store, onTrouble) {
    Object.assign(this, { urls, identity, store, onTrouble });
    addEventListener("online", () => this.alarm.ring());
  }

  next(limit) {
    return this.#asWorker(this.urls.next, { limit, ahead: true });
  }

  answer(entry) {
    return this.#asWorker(this.urls.answers, [entry]);
  }

  async #asWorker(url, body) {
    try {
      return await this.#post(url, body, this.store.get("token") ?? (await this.#join()));
    } catch (error) {
      // Joining again unasked would bring back an id that the owner has just erased.
      if (error.status === 401) this.store.remove("token");
      throw error;
    }
  }

  async #join() {
    try {
      const { token } = await this.#post(this.urls.join, this.identity);
      this.store.set("token", token);
      return token;
    } catch (error) {
      throw Object.assign(error, { joining: true });
    }
  }

  async #post(url, body, token) {
    for (let failures = 0; ; failures++) {
      const { status, reply, retryAfter } = await attempt(url, body, token);
      const refused = status >= 400 && status < 500 && ![408, 429].includes(status);
      if ((status === 200 && reply) || (refused && reply?.error)) {
        this.onTrouble(null);
        if (refused) throw new Refusal(status, reply.error);
        return reply;
      }
      this.onTrouble(status ? "busy" : "offline");
      // The jitter keeps a crowd that failed together from coming back together.
      const pause = Math.min(0.5 * 2 ** failures, LONGEST_PAUSE_SECONDS);
      await this.alarm.sleep((retryAfter || 0) + pause * (0.5 + Math.random() / 2));
    }
  }
}

// A status of 0 means no reply. A proxy's or a captive portal's page gives no `reply`.
async function attempt(url, body, token) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), TIMEOUT_SECONDS * 1000);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        ...(token && { Authorization: `Bearer ${token}` }),
      },
      body: JSON.stringify(body),
      signal: abort.signal,
    });
    return {
      status: response.status,
      reply: await response.json().catch(() => null),
      retryAfter: Number(response.headers.get("Retry-After")),
    };
  } catch {
    return { status: 0 };
  } finally {
    clearTimeout(timer);
  }
}
