// The scene of any other game, from its transcript: marks put on rectangular boards.
function drawMark(board, [, x, y, text, tone]) {
  const mark = svg(board, "g", { class: `mark ${tone}`, "data-x": x, "data-y": y });
  if (tone === "hit" && text) {
    // A cross would hide the text, so this is a burst.
    const points = Array.from({ length: 20 }, (_, n) => {
      const [angle, reach] = [(n * Math.PI) / 10, n % 2 ? 0.33 : 0.52];
      return [x + 0.5 + reach * Math.sin(angle), y + 0.5 + reach * Math.cos(angle)];
    });
    svg(mark, "polygon", { points: points.join(" ") });
  } else if (tone === "hit" || tone === "miss") {
    if (!text) drawPeg(mark, x, y, tone === "hit");
  } else {
    // One side is square and the other round, so that colour is never the only sign.
    svg(mark, "rect", { ...tile(x, y), rx: tone === "side-1" ? 0.46 : 0.12 });
  }
  if (text) {
    const label = svg(mark, "text", { x: x + 0.5, y: y + 0.5 }, text);
    label.style.fontSize = `${Math.min(0.55, 1.25 / [...text].length)}px`;
  }
  return mark;
}

function transcriptScene({ boards, setup, moves, skipped }) {
  const drawn = boards.map(({ title, width, height }) => {
    const points = Array.from({ length: width * height }, (_, n) => [n % width, Math.floor(n / width)]);
    const [figure, board] = drawBoard(title, width, height, points);
    return { figure, marks: svg(board, "g") };
  });
  return {
    first: skipped,
    last: skipped + moves.length,
    unit: "move",
    boards: drawn.map((board) => board.figure),
    show(now) {
      const made = moves.slice(0, now - skipped);
      const squares = new Map();
      for (const mark of [...setup, ...made.flatMap((move) => move.marks ?? [])]) {
        squares.set(mark.slice(0, 3).join(), mark);
      }
      for (const board of drawn) board.marks.replaceChildren();
      for (const mark of squares.values()) {
        if (mark[3] || mark[4]) drawMark(drawn[mark[0]].marks, mark);
      }
      for (const [board, x, y] of made.at(-1)?.marks ?? []) {
        svg(drawn[board].marks, "rect", { class: "aim", ...tile(x, y) });
      }
    },
    caption(now) {
      const move = moves[now - skipped - 1];
      if (!move) return skipped ? `After move ${skipped}.` : "The starting position.";
      return `${move.player === null ? "" : isolated(move.player)} ${isolated(move.caption)}.`;
    },
  };
}

// Puts a game of either kind into `viewer`, and returns its scene.
function stage(viewer, game, bots) {
  const scene = game.transcript ? transcriptScene(game.transcript) : fleetScene(game, bots);
  one(".boards", viewer).replaceChildren(...scene.boards);
  const outcome = game.winner === null ? "No winner" : `${isolated(bots[game.winner])} wins`;
  const verdict = `${outcome}: ${isolated(game.ending)}.`;
  scene.tell = (now) => {
    scene.show(now);
    const ending = document.createElement("strong");
    if (now === scene.last) ending.textContent = verdict;
    one(".caption", viewer).replaceChildren(scene.caption(now), " ", ending);
  };
  return scene;
}
