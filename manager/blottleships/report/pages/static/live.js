// On a served page: asks for the same page again, and swaps in the parts that changed.
// It polls, so that the browser holds no connection open between updates.
const POLL_MILLISECONDS = 2000;
const TIMEOUT_MILLISECONDS = 30000;
const FOCUSABLE = "a, button, input, summary, [tabindex]";

// The HTML of each part as the server sent it, before any sorting.
const served = new Map();
const liveParts = (page) => all("[data-live]", page);

const endsOf = ({ style }) => ({ left: style.left, right: style.right });

function replacePart(old, fresh) {
  const focused = all(FOCUSABLE, old).indexOf(document.activeElement);
  const scrolled = all(".scrolls, pre", old).map((box) => [box.scrollLeft, box.scrollTop]);
  const opened = all("details", old).map((details) => details.open);
  const ranges = new Map(all("[data-range]", old).map((bar) => [bar.dataset.range, endsOf(bar)]));
  const isSwitchedOn = one("#every-column", old)?.checked;
  old.replaceWith(fresh);
  if (isSwitchedOn) one("#every-column", fresh).checked = true;
  if (!matchMedia("(prefers-reduced-motion)").matches) {
    for (const bar of all("[data-range]", fresh)) {
      const before = ranges.get(bar.dataset.range);
      if (before) bar.animate([before, endsOf(bar)], { duration: 900, easing: "ease-in-out" });
    }
  }
  makeSortable(fresh);
  all("details", fresh).forEach((details, n) => (details.open = opened[n] ?? details.open));
  all(".scrolls, pre", fresh).forEach((box, n) => box.scrollTo(...(scrolled[n] ?? [0, 0])));
  all(FOCUSABLE, fresh)[focused]?.focus({ preventScroll: true });
}

function update(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  document.title = page.title;
  for (const fresh of liveParts(page)) {
    const name = fresh.dataset.live;
    const old = one(`[data-live="${name}"]`);
    if (!old || served.get(name) === fresh.outerHTML) continue;
    served.set(name, fresh.outerHTML);
    replacePart(old, fresh);
  }
}

async function follow(badge) {
  let version = null;
  for (;;) {
    await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
    if (document.hidden) continue;
    let connected = false;
    try {
      const response = await fetch(location.pathname, {
        cache: "no-cache",
        signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
      });
      const html = await response.text();
      connected = response.ok;
      if (connected && response.headers.get("ETag") !== version) {
        version = response.headers.get("ETag");
        update(html);
      }
    } catch {}
    const word = connected ? "Live" : "Offline";
    if (badge.textContent !== word) badge.textContent = word;
    badge.classList.toggle("lost", !connected);
  }
}

whenReady(() => {
  const badge = one("#connection");
  if (badge) follow(badge);
});
