// Talks to the program that serves the page. Addresses are relative, so each carries the secret.

import { byId, setText } from "./dom.js";

const PatienceMilliseconds = 4000;
const NoticeMilliseconds = 12000;

let noticeTimer;
let isBusy = false;
let stops = 0;

export async function get(name, query = {}, patience = PatienceMilliseconds) {
  const response = await fetch(`${name}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) {
    throw new Error(await response.text());
  }

  return response;
}

/**
 * Carries out a button's command, and shows what came of it. True if it succeeded. Commands other than Stop go one at
 * a time: a browser has only a few connections to a server, and Stop must find one free.
 */
export async function command(name, query = {}) {
  if (isBusy) {
    notify("Not sent: another command is still under way. Stop does not wait for it.", { isError: true, stays: true });
    return false;
  }

  isBusy = true;
  const stopsBefore = stops;
  notify("Working…", { stays: true });
  const { ok, words } = await post(name, query);
  isBusy = false;

  // What a Stop has said meanwhile matters more.
  if (stops === stopsBefore) {
    notify(words, { isError: !ok, stays: !ok });
  }

  return ok;
}

export async function stop() {
  stops++;
  notify("Stopping…", { stays: true });
  const { ok, words } = await post("stop", {}, "NOTHING IS KNOWN TO HAVE STOPPED. Use the emergency stop.");
  notify(words, { isError: !ok, stays: !ok });
}

async function post(name, query, consequence = "") {
  try {
    const response = await fetch(`${name}?${new URLSearchParams(query)}`, { method: "POST" });
    return { ok: response.ok, words: (await response.text()).trim() };
  } catch {
    return { ok: false, words: `The program that serves this page does not answer. ${consequence}` };
  }
}

function notify(words, { isError = false, stays }) {
  const notice = byId("notice");
  setText(byId("notice-words"), words);
  notice.classList.toggle("is-error", isError);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  if (!stays) {
    noticeTimer = setTimeout(() => (notice.hidden = true), NoticeMilliseconds);
  }
}

byId("notice-close").onclick = () => (byId("notice").hidden = true);
