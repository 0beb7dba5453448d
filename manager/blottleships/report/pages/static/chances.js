// The chance of a ship on each square, given one bot's hits and misses. Every legal fleet that fits
// those hits and misses counts as equally likely.
//
// Fleets are built one ship at a time. While some hit has no ship on it, the next ship is placed in
// every way that covers that hit. Then the other ships are placed in order. This builds each fleet
// once. If there are too many partial fleets, a weighted sample is kept, which gives an estimate.
const FLEETS_KEPT = 12000;
// Roughly the share of a partial fleet's completions that would cover one more given square.
const COVERING = 0.3;

// A set of squares is four 27-bit words, because JavaScript is fast with small integers.
const BIT_OF = new Map(RULES.squares.map((square, n) => [square, n]));

function setOf(squares) {
  const words = [0, 0, 0, 0];
  for (const square of squares) {
    const bit = BIT_OF.get(square);
    words[Math.floor(bit / 27)] |= 1 << bit % 27;
  }
  return words;
}

const overlap = (a, b) => (a[0] & b[0]) | (a[1] & b[1]) | (a[2] & b[2]) | (a[3] & b[3]);
const union = (a, b) => [a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]];

// Every different placement of each ship, largest ship first.
let knownPlacements;
function placements() {
  return (knownPlacements ??= [...RULES.ships].reverse().flatMap(([, shapes], ship) => {
    const found = new Map();
    for (const shape of shapes) {
      for (let corner = 0; corner < RULES.size ** 2; corner++) {
        const fits = (offset) =>
          (corner % RULES.size) + (offset % RULES.size) < RULES.size && BIT_OF.has(corner + offset);
        const squares = shape.map((offset) => corner + offset);
        if (shape.every(fits)) found.set(squares.join(), squares);
      }
    }
    return [...found.values()].map((squares) => ({ ship, squares, set: setOf(squares) }));
  }));
}

// The tree of fleets that fit. `waysOn(fleet)` lists every way to add one ship.
function fleetTree(hits, misses) {
  const [hitSquares, empty] = [new Set(hits), setOf(misses)];
  const ways = placements()
    .filter(({ set }) => !overlap(set, empty))
    .map(({ ship, squares, set }) => {
      const explains = squares.filter((square) => hitSquares.has(square)).length;
      // Separate fields are faster than an array in the innermost loop.
      const [a, b, c, d] = set;
      const untried = squares.length - explains;
      return { ship, squares, set, a, b, c, d, explains, untried, weight: 0, promise: 0 };
    });
  const ofShip = RULES.ships.map((_, ship) => ways.filter((way) => way.ship === ship));
  // The hit that the fewest placements cover comes first, which keeps the tree narrow.
  const overHit = hits
    .map((hit) => ({ set: setOf([hit]), ways: ways.filter(({ squares }) => squares.includes(hit)) }))
    .sort((a, b) => a.ways.length - b.ways.length);
  const root = {
    taken: [0, 0, 0, 0],
    placed: 0,
    unexplained: hits.length,
    spare: RULES.fleet_squares - hits.length,
    weight: 1,
    promise: 1,
    way: null,
    parent: null,
  };
  function waysOn({ taken, placed, unexplained, spare }) {
    const choices = unexplained
      ? overHit.find(({ set }) => !overlap(set, taken)).ways
      : ofShip.find((_, ship) => !(placed & (1 << ship)));
    const [a, b, c, d] = taken;
    const found = [];
    for (const way of choices) {
      if ((way.a & a) | (way.b & b) | (way.c & c) | (way.d & d) | (placed & (1 << way.ship))) continue;
      if (way.untried <= spare) found.push(way);
    }
    return found;
  }
  return { root, waysOn, ways, ofShip };
}

// `factor` is the number of partial fleets that this one represents in the sample.
function withShip(parent, way, factor) {
  return {
    taken: union(parent.taken, way.set),
    placed: parent.placed | (1 << way.ship),
    unexplained: parent.unexplained - way.explains,
    spare: parent.spare - way.untried,
    weight: parent.weight * factor,
    promise: parent.promise * way.promise * factor,
    way,
    parent,
  };
}

// Always exact: this uses no sample.
function someFleetFits(hits, misses) {
  const { root, waysOn } = fleetTree(hits, misses);
  const whole = (1 << RULES.ships.length) - 1;
  const grows = (fleet) =>
    fleet.placed === whole || waysOn(fleet).some((way) => grows(withShip(fleet, way, 1)));
  return root.spare >= 0 && grows(root);
}

// For each square, `chances` has the chance of any ship, and `wounded` of a ship that has been hit.
function chancesOf(hits, misses) {
  const { root, waysOn, ways, ofShip } = fleetTree(hits, misses);
  // The sample favours partial fleets that seem to have many completions, and weights undo that.
  for (const way of ways) way.promise = COVERING ** -way.explains / ofShip[way.ship].length;
  // Seeded, so that a position always shows the same figures.
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  let [fleets, exact] = [[root], true];
  for (let ships = 1; ships < RULES.ships.length; ships++) {
    // `count` and `total` only set the sample's size, so an estimate from 500 fleets is enough.
    const step = Math.ceil(fleets.length / 500);
    let [count, total] = [0, 0];
    for (let n = 0; n < fleets.length; n += step) {
      for (const way of waysOn(fleets[n])) {
        count += step;
        total += step * fleets[n].promise * way.promise;
      }
    }
    const stride = count > FLEETS_KEPT ? total / FLEETS_KEPT : 0;
    const kept = [];
    let [passed, strides, due] = [0, 0, stride * random()];
    for (const fleet of fleets) {
      for (const way of waysOn(fleet)) {
        const promise = fleet.promise * way.promise;
        let factor = 1;
        if (promise < stride) {
          let draws = 0;
          for (passed += promise; passed > due; draws++) due = stride * (++strides + random());
          if (!draws) continue;
          factor = (draws * stride) / promise;
        }
        kept.push(withShip(fleet, way, factor));
      }
    }
    [fleets, exact] = [kept, exact && !stride];
  }
  let total = 0;
  for (const fleet of fleets) {
    const last = waysOn(fleet);
    for (const way of last) way.weight += fleet.weight;
    const weight = last.length * fleet.weight;
    for (let part = fleet; part.way; part = part.parent) part.way.weight += weight;
    total += weight;
  }
  const [chances, wounded] = [0, 0].map(() => new Array(RULES.size ** 2).fill(0));
  for (const { squares, weight, explains } of ways.filter((way) => way.weight)) {
    for (const square of squares) {
      chances[square] += weight / total;
      if (explains) wounded[square] += weight / total;
    }
  }
  return { chances, wounded, exact };
}
