// Talks to the program that serves the page. Addresses are relative, so each carries the secret.

import { byId, setText } from "./dom.js";

const PatienceMilliseconds = 4000;
const NoticeMilliseconds = 12000;

let noticeTimer;

export async function get(name, query = {}, patience = PatienceMilliseconds) {
  const response = await fetch(`${name}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) {
    throw new Error(await response.text());
  }

  return response;
}

/** Carries out a button's command, and shows what came of it. True if it succeeded. */
export async function command(name, query = {}) {
  const consequence = name === "stop" ? "NOTHING IS KNOWN TO HAVE STOPPED. Use the emergency stop." : "";
  notify(name === "stop" ? "Stopping…" : "Working…", { stays: true });
  try {
    const response = await fetch(`${name}?${new URLSearchParams(query)}`, { method: "POST" });
    notify((await response.text()).trim(), { isError: !response.ok, stays: !response.ok });
    return response.ok;
  } catch {
    notify(`The program that serves this page does not answer. ${consequence}`, { isError: true, stays: true });
    return false;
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
