// The replay viewer's controls. The address ends #game=2&shot=40, &move=40 or &shot=end, and
// then &chances if the chances are shown.
function openViewer(viewer, { bots, games, starts }) {
  const slider = one("[type=range]", viewer);
  const speed = one("select", viewer);
  const playButton = one('[data-do="play"]', viewer);
  const chart = one(".hit-chart", viewer);
  const chancesSwitch = one("#chances", viewer);
  let game, scene, now, moveCursor, timer, tellChances;

  function show(moment) {
    now = Math.min(Math.max(moment, scene.first), scene.last);
    scene.tell(now);
    moveCursor?.(now);
    if (tellChances) one(".remark", viewer).textContent = tellChances(chancesSwitch.checked ? now : null);
    slider.value = now;
    slider.setAttribute("aria-valuetext", `${scene.unit} ${now} of ${scene.last}`);
    one("output", viewer).textContent = `${now} / ${scene.last}`;
    one(".permalink", viewer).hash = address();
  }

  const address = (moment = now) =>
    `#game=${game.number}&${scene.unit}=${moment}${chancesSwitch?.checked ? "&chances" : ""}`;

  // Browsers limit how often the address may change, so wait until the user stops.
  let addressTimer;
  function writeAddress() {
    clearTimeout(addressTimer);
    addressTimer = setTimeout(() => history.replaceState(null, "", address()), 300);
  }

  function setPlaying(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(advance, 1000 / speed.value) : null;
    playButton.classList.toggle("pauses", playing);
    playButton.setAttribute("aria-label", playing ? "Pause" : "Play");
    one(".caption", viewer).setAttribute("aria-live", playing ? "off" : "polite");
  }

  const advance = () => (now + 1 >= scene.last ? seek(scene.last) : show(now + 1));

  function seek(moment) {
    setPlaying(false);
    show(moment);
    writeAddress();
  }

  function load(chosen) {
    if (chosen === game) return;
    game = chosen;
    scene = stage(viewer, game, bots);
    Object.assign(slider, { min: scene.first, max: scene.last });
    moveCursor = chart && drawHitChart(chart, scene, seek);
    tellChances?.(null);
    tellChances = chancesSwitch && chanceView(scene, one("#wasted", viewer), address);
    for (const item of all("[data-game]")) {
      if (Number(item.dataset.game) === game.number) item.setAttribute("aria-current", "true");
      else item.removeAttribute("aria-current");
    }
  }

  function turnTo(step) {
    const next = games[games.indexOf(game) + step];
    if (!next) return;
    load(next);
    seek(0);
  }

  function readAddress() {
    const asked = new URLSearchParams(location.hash.slice(1));
    if (game && !asked.has("game")) return;
    const part = starts.findLastIndex((start) => start <= asked.get("game")) + 1;
    if (part > 1) {
      const page = location.pathname.replace(/(\.html)?$/, `-${part}.html`);
      return location.replace(page + location.hash);
    }
    clearTimeout(addressTimer);
    setPlaying(false);
    load(games.find((each) => each.number === Number(asked.get("game"))) ?? games[0]);
    if (chancesSwitch && asked.has("chances")) chancesSwitch.checked = true;
    const moment = asked.get(scene.unit);
    show(moment === "end" ? scene.last : parseInt(moment, 10) || 0);
    if (asked.has("game")) one(".boards", viewer).scrollIntoView({ block: "nearest" });
  }

  const actions = {
    start: () => seek(0),
    back: () => seek(now - 1),
    forward: () => seek(now + 1),
    end: () => seek(scene.last),
    play() {
      if (timer) return seek(now);
      if (now === scene.last) show(0);
      setPlaying(true);
    },
  };
  const changeSpeed = (step) => {
    speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + step, 0), speed.length - 1);
    setPlaying(Boolean(timer));
  };
  const keys = {
    " ": actions.play,
    k: actions.play,
    ArrowLeft: (event) => seek(now - (event.shiftKey ? 10 : 1)),
    ArrowRight: (event) => seek(now + (event.shiftKey ? 10 : 1)),
    Home: actions.start,
    End: actions.end,
    c: () => chancesSwitch?.click(),
    p: () => turnTo(-1),
    n: () => turnTo(1),
    "-": () => changeSpeed(-1),
    "+": () => changeSpeed(1),
    "=": () => changeSpeed(1),
  };

  document.addEventListener("keydown", (event) => {
    const taken = event.key === " " ? "button, select, summary, [type=checkbox]" : "select";
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.closest(taken)) return;
    if (!Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key](event);
  });
  for (const button of all("[data-do]", viewer)) button.onclick = actions[button.dataset.do];
  slider.oninput = () => seek(slider.valueAsNumber);
  chancesSwitch?.addEventListener("change", () => (show(now), writeAddress()));
  speed.onchange = () => changeSpeed(0);
  addEventListener("hashchange", readAddress);
  one("nav .chips", viewer)?.append(...games.map((each) => gameChip(each, bots)));
  readAddress();
}

function gameChip({ number, winner }, bots) {
  const chip = Object.assign(document.createElement("a"), {
    href: `#game=${number}`,
    textContent: number,
    className: winner === null ? "" : `side-${winner}`,
    title: winner === null ? "No winner" : `Won by ${bots[winner]}`,
  });
  chip.dataset.game = number;
  return chip;
}

whenReady(() => {
  if (one("#viewer")) openViewer(one("#viewer"), embedded("replays"));
});
