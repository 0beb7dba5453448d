// A Blottleships bot that places its ships and shoots at random. Start by improving `shoot`.
//
// The manager is the program that runs the games. It sends one message on each line, and the bot
// prints one reply. Everything on standard output counts as a reply, so print debug messages
// with System.err.println. This bot needs Java 17 or newer.

import java.io.*;
import java.util.*;

public class Bot {
    /** x is the column and y is the row. The top left square is (0, 0). */
    record Square(int x, int y) {
        boolean onBoard() {
            return x >= 0 && x < 12 && y >= 0 && y < 12 && (x < 6 || y >= 6);
        }

        // Java can create these two methods for a record, but then the bot starts more slowly.
        public int hashCode() {
            return 12 * y + x;
        }

        public boolean equals(Object other) {
            return other instanceof Square square && square.x == x && square.y == y;
        }
    }

    static final Map<String, List<String>> SHIPS = Map.of(
        "destroyer", List.of("X", "X"),
        "cruiser", List.of("X", "X", "X"),
        "battleship", List.of("X", "X", "X", "X"),
        "hovercraft", List.of("-X-", "XXX", "X-X"),
        "carrier", List.of("-X-", "-X-", "-X-", "XXX"));

    final Random random = new Random();
    final Set<Square> fleet = new HashSet<>(); // the squares of our ships
    final Map<Square, Boolean> shots = new HashMap<>(); // our shots in this game: true for a hit

    Square shoot() {
        while (true) {
            Square square = new Square(random.nextInt(12), random.nextInt(12));
            if (square.onBoard() && !shots.containsKey(square)) return square;
        }
    }

    String place(String ship) {
        while (true) {
            int x = random.nextInt(12), y = random.nextInt(12), rotation = random.nextInt(4);
            List<Square> squares = covered(ship, x, y, rotation);
            boolean fits = true;
            for (Square square : squares) fits &= square.onBoard() && !fleet.contains(square);
            if (fits) {
                fleet.addAll(squares);
                return x + " " + y + " " + rotation;
            }
        }
    }

    // The squares that a ship covers after `rotation` quarter turns clockwise.
    // (x, y) is the top left corner of the rectangle around the rotated ship.
    static List<Square> covered(String ship, int x, int y, int rotation) {
        List<String> rows = SHIPS.get(ship);
        int w = rows.get(0).length(), h = rows.size();
        List<Square> squares = new ArrayList<>();
        for (int j = 0; j < h; j++) {
            for (int i = 0; i < w; i++) {
                int[][] turned = {{i, j}, {h - 1 - j, i}, {w - 1 - i, h - 1 - j}, {j, w - 1 - i}};
                if (rows.get(j).charAt(i) == 'X') {
                    squares.add(new Square(x + turned[rotation][0], y + turned[rotation][1]));
                }
            }
        }
        return squares;
    }

    String answer(String[] words) {
        switch (words[0]) {
            case "hello": return "ready 'PLAYER-VERSION-1.0'";
            case "who": return "iam 'Java starter'";
            case "describe": return "bio 'Shoots at random.'";
            case "where": return "place " + words[1] + " " + place(words[1]);
            case "fire":
                Square target = shoot();
                return "shoot " + target.x() + " " + target.y();
            case "outcome":
                Square square = new Square(Integer.parseInt(words[1]), Integer.parseInt(words[2]));
                shots.put(square, words[3].equals("hit"));
                return "ok";
            case "game":
                if (words[1].equals("begin")) {
                    fleet.clear();
                    shots.clear();
                }
                return "ok";
            default: return "ok";
        }
    }

    public static void main(String[] arguments) throws IOException {
        Bot bot = new Bot();
        // The same seed gives the same random choices, so a game can be repeated.
        String seed = System.getenv("BLOTTLESHIPS_SEED");
        if (seed != null) bot.random.setSeed(Long.parseLong(seed));

        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            String[] words = line.split(" ");
            if (List.of("goodbye", "error", "no").contains(words[0])) break;
            System.out.println(bot.answer(words));
            System.out.flush();
        }
    }
}
