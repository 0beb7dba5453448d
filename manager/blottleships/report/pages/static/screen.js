// The big screen: plays the latest games one after another, in a loop.
const GAME_MILLISECONDS = 20000;
const REST_MILLISECONDS = 3500;

async function playRecent(viewer) {
  const wait = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
  let shown = [];
  for (;;) {
    // Read the list each time, because a live update replaces it.
    const recent = embedded("recent");
    shown = shown.filter((address) => recent.some((item) => item.address === address));
    if (shown.length === recent.length) shown = [];
    const item = recent.find(({ address }) => !shown.includes(address));
    if (!item) {
      await wait(500);
      continue;
    }
    shown.push(item.address);
    const scene = stage(viewer, item.game, item.bots);
    one("h2", viewer).hidden = false;
    all("h2 .name", viewer).forEach((name, side) => (name.textContent = item.bots[side]));
    Object.assign(one(".note a", viewer), { href: item.address, textContent: item.title });
    const pause = Math.min(Math.max(GAME_MILLISECONDS / scene.last, 50), 700);
    const stride = Math.ceil((scene.last * pause) / GAME_MILLISECONDS - 0.01);
    for (let now = 0; now < scene.last; now += Math.max(stride, 1)) {
      scene.tell(now);
      await wait(pause);
    }
    scene.tell(scene.last);
    await wait(REST_MILLISECONDS);
  }
}

whenReady(() => {
  if (one(".playing")) playRecent(one(".playing"));
});
