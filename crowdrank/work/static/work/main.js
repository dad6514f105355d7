// Works out who the worker is, and runs their visit.

import { listen } from "./controls.js";
import { isWebAddress } from "./items.js";
import { Rehearsal } from "./rehearsal.js";
import { Screen } from "./screen.js";
import { Refusal, Server } from "./server.js";
import { Store } from "./store.js";
import { Visit } from "./visit.js";

const REDIRECT_SECONDS = 2;

const setup = JSON.parse(document.getElementById("setup").textContent);
const query = new URLSearchParams(location.search);

// A placeholder that a platform did not fill in would give everyone the same id.
function linkedId() {
  const ids = ["worker", "PROLIFIC_PID"].flatMap((name) => query.getAll(name));
  return ids.map((id) => id.trim()).find((id) => id && !/^\$?\{.*\}$/.test(id));
}

// Made up here and not by the server, so that joining twice does not make two workers.
function ownId(store) {
  if (!store.get("id")) {
    const bytes = [...crypto.getRandomValues(new Uint8Array(12))];
    store.set("id", `anon-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`);
  }
  return store.get("id");
}

function connect(screen) {
  if (setup.preview) return [new Rehearsal(setup.preview), new Store("preview", {})];
  const invite = query.get("invite") || undefined;
  const store = new Store([setup.key, linkedId(), invite]);
  const identity = { worker: linkedId() ?? (invite ? undefined : ownId(store)), invite };
  return [new Server(setup.urls, identity, store, (kind) => screen.trouble(kind)), store];
}

// Only once, so that Back does not bounce, and never past a code that has to be read.
function redirect({ code, url }, store) {
  if (setup.preview || code || !isWebAddress(url) || store.get("redirected") || top !== self) return;
  setTimeout(() => {
    store.set("redirected", true);
    location.assign(url);
  }, REDIRECT_SECONDS * 1000);
}

async function main() {
  const screen = new Screen(setup.preview ? setup.preview.questions.length : setup.most);
  const [server, store] = connect(screen);
  const visit = new Visit(server, store, screen);
  listen(screen, (answer) => visit.respond(answer));
  if (!store.get("token")) await screen.introduce();
  try {
    for (;;) {
      const end = await visit.run();
      const { code, url } = end.completion;
      const full = end.answered >= (setup.maxVisit ?? Infinity);
      redirect(end.completion, store);
      await screen.finish(end, end.reason === "complete" && !full && !code && !url);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    screen.refuse(error);
  }
}

main();
