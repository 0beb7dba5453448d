// A scene is a game that can be shown at any moment: {first, last, boards, show(n), caption(n)}.
// This is the scene of a Blottleships game. RULES (the board and ships) comes from rendering.py.
function svg(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  parent?.append(element);
  return element;
}

// Keeps right-to-left text from rearranging the sentence around it.
const isolated = (text) => `\u2068${text}\u2069`;
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const pointOf = (square) => [square % RULES.size, Math.floor(square / RULES.size)];
const tile = (x, y) => ({ x: x + 0.04, y: y + 0.04, width: 0.92, height: 0.92, rx: 0.12 });

function drawBoard(title, width, height, points) {
  const figure = document.createElement("figure");
  figure.style.setProperty("--aspect", (width + 0.8) / (height + 0.8));
  const name = figure.appendChild(document.createElement("figcaption"));
  name.append(Object.assign(document.createElement("bdi"), { className: "name", textContent: title }));
  const viewBox = `-0.75 -0.05 ${width + 0.8} ${height + 0.8}`;
  const board = svg(figure, "svg", { viewBox, role: "img", "aria-label": title });
  for (const [x, y] of points) svg(board, "rect", { class: "sea", ...tile(x, y) });
  for (let x = 0; x < width; x++) svg(board, "text", { x: x + 0.5, y: height + 0.4 }, x);
  for (let y = 0; y < height; y++) svg(board, "text", { x: -0.38, y: y + 0.5 }, y);
  return [figure, board];
}

// A cross and a ring, so that colour is never the only sign.
function drawPeg(parent, x, y, hit) {
  const peg = svg(parent, "g", { class: hit ? "hit" : "miss", "data-x": x, "data-y": y });
  peg.setAttribute("transform", `translate(${x + 0.5} ${y + 0.5})`);
  svg(peg, "circle", { r: hit ? 0.34 : 0.14 });
  if (hit) svg(peg, "path", { d: "M-.14-.14l.28.28m0-.28l-.28.28" });
  return peg;
}

function unpackFleet(packed) {
  const bytes = bytesOf(packed);
  return RULES.ships.slice(0, bytes.length / 2).map(([name, shapes], n) => ({
    name,
    squares: shapes[bytes[2 * n + 1]].map((offset) => bytes[2 * n] + offset),
  }));
}

function drawHull(board, { name, squares }) {
  const strokes = squares.flatMap((square) => {
    const [x, y] = pointOf(square);
    const joins = [];
    if (squares.includes(square + 1)) joins.push(`M${x + 0.5} ${y + 0.5}h1`);
    if (squares.includes(square + RULES.size)) joins.push(`M${x + 0.5} ${y + 0.5}v1`);
    return joins;
  });
  const hull = svg(board, "path", { class: "hull", d: strokes.join(""), "data-ship": name });
  svg(hull, "title", {}, name);
  return hull;
}

// One side's fleet, and the other side's shots at it.
function fleetBoard(side, name, packed, shots) {
  const [figure, board] = drawBoard(name, RULES.size, RULES.size, RULES.squares.map(pointOf));
  figure.className = `side-${side}`;
  const ships = unpackFleet(packed);
  const firstShotAt = new Map();
  for (const [moment, square] of shots) if (!firstShotAt.has(square)) firstShotAt.set(square, moment);
  for (const ship of ships) {
    ship.hull = drawHull(board, ship);
    ship.sunkAt = Math.max(...ship.squares.map((square) => firstShotAt.get(square) ?? Infinity));
  }
  const shipAt = (square) => ships.find((ship) => ship.squares.includes(square));
  const hitMoments = [...firstShotAt].filter(([square]) => shipAt(square)).map(([, moment]) => moment);
  const pegs = svg(board, "g");
  const aim = svg(board, "g");
  const tally = svg(board, "text", { class: "tally", x: 9, y: 2.2 });
  svg(board, "text", { class: "legend", x: 9, y: 3.7 }, "ship squares left");

  function show(now, target) {
    pegs.replaceChildren();
    for (const [square, moment] of firstShotAt) {
      if (moment <= now) drawPeg(pegs, ...pointOf(square), shipAt(square));
    }
    for (const ship of ships) ship.hull.classList.toggle("sunk", ship.sunkAt <= now);
    const hits = hitMoments.filter((moment) => moment <= now).length;
    const afloat = ships.flatMap((ship) => ship.squares).length - hits;
    tally.textContent = ships.length ? afloat : "–";
    board.setAttribute("aria-label", `The fleet of ${name}: ${afloat} ship squares left`);
    aim.replaceChildren();
    if (target !== null) svg(aim, "rect", { class: "aim", ...tile(...pointOf(target)) });
  }

  function outcome(now, square) {
    const ship = shipAt(square);
    if (firstShotAt.get(square) < now) return `${ship ? "hit" : "miss"} (a repeated shot)`;
    if (!ship) return "miss";
    return ship.sunkAt === now ? `hit, and the ${ship.name} sinks` : "hit";
  }

  const occupied = ships.flatMap((ship) => ship.squares);
  return { figure, show, outcome, hitMoments, shots, occupied };
}

function fleetScene(game, bots) {
  const shots = bytesOf(game.shots);
  const shooter = (moment) => (game.first + moment + 1) % 2;
  const numbered = Array.from(shots, (square, n) => [n + 1, square]);
  const sides = [0, 1].map((side) => {
    const incoming = numbered.filter(([moment]) => shooter(moment) !== side);
    return fleetBoard(side, bots[side], game.fleets[side], incoming);
  });
  return {
    first: 0,
    last: shots.length,
    unit: "shot",
    sides,
    boards: sides.map((side) => side.figure),
    hitMoments: [sides[1].hitMoments, sides[0].hitMoments],
    show(now) {
      sides.forEach((side, n) => side.show(now, now && shooter(now) !== n ? shots[now - 1] : null));
    },
    caption(now) {
      if (!now) return shots.length ? `${isolated(bots[game.first])} shoots first.` : "";
      const square = shots[now - 1];
      const outcome = sides[1 - shooter(now)].outcome(now, square);
      return `${isolated(bots[shooter(now)])} shoots at (${pointOf(square).join(", ")}): ${outcome}.`;
    },
  };
}

// Hits over time. Returns a function that moves the cursor.
function drawHitChart(chart, scene, seek) {
  const [left, right, top, bottom] = [22, 244, 8, 140];
  const across = (moment) => left + ((right - left) * moment) / Math.max(scene.last, 1);
  const up = (hits) => bottom - ((bottom - top) * hits) / RULES.fleet_squares;
  chart.replaceChildren();
  for (let hits = 0; hits <= RULES.fleet_squares; hits += RULES.fleet_squares / 3) {
    svg(chart, "line", { x1: left, x2: right, y1: up(hits), y2: up(hits) });
    svg(chart, "text", { x: left - 5, y: up(hits) + 4, "text-anchor": "end" }, hits);
  }
  svg(chart, "text", { x: left, y: bottom + 15 }, 0);
  svg(chart, "text", { x: right, y: bottom + 15, "text-anchor": "end" }, `${scene.last} shots`);
  scene.hitMoments.forEach((moments, side) => {
    const steps = moments.map((moment, n) => `H${across(moment)}V${up(n + 1)}`).join("");
    svg(chart, "path", { class: `side-${side}`, d: `M${left} ${bottom}${steps}H${right}` });
  });
  chart.onclick = (event) => {
    const point = new DOMPoint(event.clientX, event.clientY);
    const { x } = point.matrixTransform(chart.getScreenCTM().inverse());
    seek(Math.round(((x - left) / (right - left)) * scene.last));
  };
  const cursor = svg(chart, "line", { class: "now", y1: top, y2: bottom });
  return (now) => cursor.setAttribute("transform", `translate(${across(now)})`);
}
