// Keeps a page fresh, and says so when it cannot. Only elements marked data-live are replaced, and no field that a
// person types in is inside one.
"use strict";

const EVERY_MS = 1000 * document.body.dataset.seconds;
const PATIENCE_MS = 10000;
const RECEIPT_MS = 30000;

const regions = (page) => [...page.querySelectorAll("[data-live]")];
const layout = (page) => [page.body.dataset.edition, ...regions(page).map((region) => region.id)].join();
const served = new Map(regions(document).map((region) => [region.id, region.outerHTML]));
const title = { fresh: document.title };
let timer;

function isTypedIn() {
  const fields = [...document.querySelectorAll("form.change input")];
  return fields.some((field) => field.value !== field.defaultValue);
}

function replace(region, fresh) {
  const reachable = (root) => [...root.querySelectorAll("a, button, summary")];
  const identity = (element) => [element.id, element.getAttribute("href"), element.textContent].join();
  const focused = region.contains(document.activeElement) && identity(document.activeElement);
  const opened = [...region.querySelectorAll("details[open]")].map((details) => details.id);
  const scrolled = [...region.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
  region.replaceWith(fresh);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  fresh.querySelectorAll(".scroll").forEach((box, index) => (box.scrollLeft = scrolled[index] ?? 0));
  if (focused) reachable(fresh).find((element) => identity(element) === focused)?.focus({ preventScroll: true });
}

function show(page) {
  // After an outage or an upgrade the page is a different one.
  if (layout(page) !== layout(document) && !isTypedIn()) return location.replace(location.href.split("#")[0]);
  title.fresh = page.title;
  for (const fresh of regions(page)) {
    const region = document.getElementById(fresh.id);
    if (region && served.get(fresh.id) !== fresh.outerHTML) {
      served.set(fresh.id, fresh.outerHTML);
      replace(region, fresh);
    }
  }
}

function warn(cause) {
  const banner = document.getElementById("lost");
  const asOf = document.getElementById("as-of").textContent;
  const text = cause ? `${cause} What you see is from ${asOf}, and may no longer be true. Still trying.` : "";
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !cause;
  document.body.classList.toggle("is-lost", Boolean(cause));
  document.title = cause ? `NOT LIVE · ${title.fresh}` : title.fresh;
}

async function refresh() {
  let cause = "No contact with Peakward.";
  try {
    const reply = await fetch(location.href, { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    // A proxy's own page, even with status 200, is no sign of the daemon.
    if (page.body.dataset.edition) {
      if (reply.ok) show(page);
      const reason = reply.status === 401 ? "You are signed out." : page.getElementById("reason")?.textContent;
      cause = reply.ok || reason === document.getElementById("reason")?.textContent ? "" : reason;
    }
  } catch {
    // The banner says it.
  }
  warn(cause);
  clearTimeout(timer);
  timer = setTimeout(refresh, EVERY_MS);
}

if ("refresh" in document.body.dataset) {
  timer = setTimeout(refresh, EVERY_MS);
  // What a form did is old news before long, and a wall screen is never reloaded.
  setTimeout(() => document.querySelectorAll(".notice[role=status]").forEach((notice) => notice.remove()), RECEIPT_MS);
  // A phone that wakes would otherwise show hours-old calls as if they were live.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  addEventListener("online", refresh);
  addEventListener("pageshow", (event) => event.persisted && refresh());
}
