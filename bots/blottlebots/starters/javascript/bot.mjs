// A Blottleships bot that places its ships and shoots at random. Start by improving `shoot`.
//
// The manager is the program that runs the games. It sends one message on each line, and the bot
// prints one reply. Everything on standard output counts as a reply, so print debug messages
// with console.error.

import { readSync, writeSync } from "node:fs";

const SHIPS = {
  destroyer: ["X", "X"],
  cruiser: ["X", "X", "X"],
  battleship: ["X", "X", "X", "X"],
  hovercraft: ["-X-", "XXX", "X-X"],
  carrier: ["-X-", "-X-", "-X-", "XXX"],
};

// A square is the text "x y", where x is the column and y is the row. The top left is "0 0".
const BOARD = new Set();
for (let y = 0; y < 12; y++) {
  for (let x = 0; x < (y < 6 ? 6 : 12); x++) BOARD.add(`${x} ${y}`);
}

const fleet = new Set(); // the squares of our ships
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

// The squares that a ship covers after `rotation` quarter turns clockwise.
// (x, y) is the top left corner of the rectangle around the rotated ship.
function covered(ship, x, y, rotation) {
  let rows = SHIPS[ship].map((row) => [...row]);
  for (let turn = 0; turn < rotation; turn++) {
    rows = rows[0].map((_, i) => rows.map((row) => row[i]).reverse());
  }
  return rows.flatMap((row, j) => row.flatMap((c, i) => (c === "X" ? `${x + i} ${y + j}` : [])));
}

// The same seed gives the same random choices, so a game can be repeated.
// Math.random does not accept a seed, so the bot has its own random number generator.
let state = BigInt(process.env.BLOTTLESHIPS_SEED ?? Date.now());
function randomBelow(limit) {
  state = BigInt.asUintN(64, state * 6364136223846793005n + 1n);
  return Number(state >> 32n) % limit;
}

function answer([word, ...rest]) {
  if (word === "hello") return "ready 'PLAYER-VERSION-1.0'";
  if (word === "who") return "iam 'JavaScript starter'";
  if (word === "describe") return "bio 'Shoots at random.'";
  if (word === "where") return `place ${rest[0]} ${place(rest[0])}`;
  if (word === "fire") return `shoot ${shoot()}`;
  if (word === "outcome") shots.set(`${rest[0]} ${rest[1]}`, rest[2]);
  if (word === "game" && rest[0] === "begin") {
    fleet.clear();
    shots.clear();
  }
  return "ok";
}

// Reads the messages, one line at a time. This is faster than readline and console.log.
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
