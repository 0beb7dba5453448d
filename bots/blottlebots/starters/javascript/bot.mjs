// A Blottleships bot that places and shoots at random. Start by improving `shoot`.
// Stdout is for replies only: debug with console.error.

import { readSync, writeSync } from "node:fs";

const SHIPS = {
  destroyer: ["X", "X"],
  cruiser: ["X", "X", "X"],
  battleship: ["X", "X", "X", "X"],
  hovercraft: ["-X-", "XXX", "X-X"],
  carrier: ["-X-", "-X-", "-X-", "XXX"],
};

// A square is the text "x y": the column and then the row, from the top left.
const BOARD = new Set();
for (let y = 0; y < 12; y++) {
  for (let x = 0; x < (y < 6 ? 6 : 12); x++) BOARD.add(`${x} ${y}`);
}

const fleet = new Set(); // our ships
const shots = new Map(); // our shots in this game, each "hit" or "miss"

function shoot() {
  const untried = [...BOARD].filter((square) => !shots.has(square));
  return untried[randomBelow(untried.length)];
}

function place(ship) {
  for (;;) {
    const [x, y, rotation] = [randomBelow(12), randomBelow(12), randomBelow(4)];
    const squares = covered(ship, x, y, rotation);
    if (squares.every((square) => BOARD.has(square) && !fleet.has(square))) {
      for (const square of squares) fleet.add(square);
      return `${x} ${y} ${rotation}`;
    }
  }
}

// The ship's squares, once turned clockwise, with the top left of its box at (x, y).
function covered(ship, x, y, rotation) {
  let rows = SHIPS[ship].map((row) => [...row]);
  for (let turn = 0; turn < rotation; turn++) {
    rows = rows[0].map((_, i) => rows.map((row) => row[i]).reverse());
  }
  return rows.flatMap((row, j) => row.flatMap((c, i) => (c === "X" ? `${x + i} ${y + j}` : [])));
}

// With the manager's seed, the same games can be played again. Math.random cannot take one.
let state = BigInt(process.env.BLOTTLESHIPS_SEED ?? Date.now());
function randomBelow(limit) {
  state = BigInt.asUintN(64, state * 6364136223846793005n + 1n);
  return Number(state >> 32n) % limit;
}

function answer([word, ...rest]) {
  if (word === "hello") return "ready 'PLAYER-VERSION-1.0'";
  if (word === "who") return "iam 'JavaScript starter'";
  if (word === "describe") return "bio 'Just launched.'";
  if (word === "where") return `place ${rest[0]} ${place(rest[0])}`;
  if (word === "fire") return `shoot ${shoot()}`;
  if (word === "outcome") shots.set(`${rest[0]} ${rest[1]}`, rest[2]);
  if (word === "game" && rest[0] === "begin") {
    fleet.clear();
    shots.clear();
  }
  return "ok";
}

// Plain reads and writes start sooner, and answer faster, than readline and console.log.
function* lines() {
  const buffer = Buffer.alloc(4096);
  for (let rest = "", size; (size = readSync(0, buffer)); ) {
    const pieces = (rest + buffer.toString("utf8", 0, size)).split("\n");
    rest = pieces.pop();
    yield* pieces;
  }
}

for (const line of lines()) {
  const words = line.split(" ");
  if (["goodbye", "error", "no"].includes(words[0])) break;
  writeSync(1, `${answer(words)}\n`);
}
