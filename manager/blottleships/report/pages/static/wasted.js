// The replay's switch: each square's chance, and the shots that were wasted.
const WASTED_LISTED = 60;
const WASTE = {
  repeated: "the bot had already shot here",
  impossible: "no ship could be here",
  leaving: "the bot did not finish a ship that it had hit",
  finishing: "a poor choice for finishing a damaged ship",
  searching: "a poor choice while searching for a ship",
};

function percent(chance) {
  const rounded = Math.round(100 * chance);
  return rounded === 0 && chance > 0 ? "<1" : rounded === 100 && chance < 1 - 1e-9 ? ">99" : rounded;
}

// Judges `shots`, which are [moment, square], at a fleet that covers `occupied`.
function shotJudge(shots, occupied) {
  const firsts = new Map();
  for (const [moment, square] of shots) if (!firsts.has(square)) firsts.set(square, moment);
  const positions = new Map();

  // What the bot knew when it chose the shot at `moment`, and the chances at that time.
  function before(moment) {
    const tried = [...firsts].filter(([, first]) => first < moment).map(([square]) => square);
    if (!positions.has(tried.length)) {
      const hits = tried.filter((square) => occupied.includes(square));
      const misses = tried.filter((square) => !occupied.includes(square));
      const untried = RULES.squares.filter((square) => !tried.includes(square));
      const found = chancesOf(hits, misses);
      const best = untried.reduce((a, b) => (found.chances[b] > found.chances[a] ? b : a), untried[0]);
      positions.set(tried.length, { ...found, hits, misses, untried, best });
    }
    return positions.get(tried.length);
  }

  // A key of WASTE, or null.
  function waste(moment, square) {
    if (firsts.get(square) < moment) return "repeated";
    const { chances, wounded, hits, misses, best } = before(moment);
    // A sample can miss a possible square, so check with an exact search.
    if (!chances[square] && !someFleetFits([...hits, square], misses)) return "impossible";
    if (chances[square] >= RULES.poor_below * chances[best] - 1e-9) return null;
    if (wounded[best] < chances[best] / 2) return "searching";
    return wounded[square] < chances[square] / 2 ? "leaving" : "finishing";
  }

  return { before, waste };
}

// Draws on a board from `fleetBoard`. `wasted` grows as the shots are judged.
function chanceLayer({ figure, shots, occupied }) {
  const board = one("svg", figure);
  const [under, over] = [svg(null, "g", { class: "chances" }), svg(board, "g", { class: "chances" })];
  board.insertBefore(under, one(".hull", board));
  const judge = shotJudge(shots, occupied);
  const wasted = [];

  function showChances(moment) {
    const { chances, untried, best } = judge.before(moment);
    const aimed = shots.find(([each]) => each === moment)?.[1];
    for (const square of untried) {
      const [x, y] = pointOf(square);
      const heat = chances[square] / (chances[best] || 1);
      svg(under, "rect", { ...tile(x, y), style: `--heat: ${heat.toFixed(2)}` });
      const place = { x: x + 0.5, y: y + 0.5, "data-square": square };
      if (chances[square] && square !== aimed) svg(over, "text", place, percent(chances[square]));
    }
  }

  function show(now) {
    under.replaceChildren();
    over.replaceChildren();
    if (now === null || !shots.length) return;
    showChances(now);
    const flagged = new Map(wasted.filter(({ moment }) => moment <= now).map((w) => [w.square, w.kind]));
    for (const [square, kind] of flagged) {
      const [x, y] = pointOf(square);
      const d = `M${x + 0.5} ${y}h.5v.5z`;
      svg(svg(over, "path", { class: "wasted", d, "data-square": square }), "title", {}, WASTE[kind]);
    }
  }

  function remark(moment, square) {
    const kind = judge.waste(moment, square);
    if (kind === "repeated") return `Wasted: ${WASTE[kind]}.`;
    const { chances, best, exact } = judge.before(moment);
    const about = exact ? "" : "about ";
    const mine = kind === "impossible" ? "0" : chances[square] ? percent(chances[square]) : "<1";
    const better = chances[square] < chances[best] - 1e-9;
    const rest = better ? `The best square was (${pointOf(best).join(", ")}), with ${percent(chances[best])}%` : "No square was better";
    return `${kind ? `Wasted: ${WASTE[kind]}. ` : ""}The chance of a hit was ${about}${mine}%. ${rest}.`;
  }

  return { shots, judge, wasted, show, remark };
}

// `tell(now)` follows the replay, and `tell(null)` switches off. `card` lists the wasted shots.
function chanceView(scene, card, addressOf) {
  const layers = scene.sides.map(chanceLayer);
  const waiting = layers.flatMap((layer) => layer.shots.map((shot) => [layer, ...shot]));
  waiting.sort((a, b) => b[1] - a[1]);
  let now = null;
  let timer;

  function list() {
    card.setAttribute("aria-busy", waiting.length > 0);
    const progress = `Checked ${scene.last - waiting.length} of ${scene.last} shots…`;
    one(".judging", card).textContent = waiting.length ? progress : "";
    // A bot's shots land on the other's board.
    [layers[1], layers[0]].forEach(({ wasted, shots }, side) => {
      one(`.side-${side} .count`, card).textContent = `${wasted.length} of ${shots.length}`;
      const chips = one(`.side-${side} .chips`, card);
      for (const { moment, kind } of wasted.slice(chips.children.length, WASTED_LISTED)) {
        const link = { href: addressOf(moment), textContent: moment, title: WASTE[kind] };
        chips.append(Object.assign(document.createElement("a"), link));
      }
    });
  }

  // A little at a time, so that the controls still respond.
  function judgeSome() {
    let isShown = false;
    for (const until = performance.now() + 20; waiting.length && performance.now() < until; ) {
      const [layer, moment, square] = waiting.pop();
      const kind = layer.judge.waste(moment, square);
      if (kind) layer.wasted.push({ moment, square, kind });
      isShown ||= kind && moment <= now;
    }
    if (isShown) for (const layer of layers) layer.show(now);
    list();
    if (waiting.length) timer = setTimeout(judgeSome, 10);
  }

  for (const chips of all(".chips", card)) chips.replaceChildren();
  list();
  return function tell(moment) {
    now = moment;
    clearTimeout(timer);
    for (const layer of layers) layer.show(now);
    if (now === null) return "";
    if (waiting.length) timer = setTimeout(judgeSome, 10);
    for (const layer of layers) {
      const shot = layer.shots.find(([each]) => each === now);
      if (shot) return layer.remark(...shot);
    }
    return "Each number is the chance, in percent, that a ship is on that square.";
  };
}
