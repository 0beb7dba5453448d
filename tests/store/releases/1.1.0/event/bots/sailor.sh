#!/bin/sh
# Sinks the one fleet that all of these bots lay, after misses that follow from its seed.
# Arguments: its name, the fewest misses, and the misses with which it crashes instead.
fleet="0 0 0 1 1 0 1 1 1 2 2 0 2 1 2 2 2 3 1 6 0 7 1 7 2 7 0 8 2 8 7 6 7 7 7 8 6 9 7 9 8 9"
name=$1 fewest=$2 fatal=$3 luck=$BLOTTLESHIPS_SEED
while read -r word rest; do
  case "$word $rest" in
    hello*) echo "ready PLAYER-VERSION-1.0" ;;
    who*) echo "iam $name" ;;
    describe*) echo "bio 'Sails as $name'" ;;
    "match begin")
      # How a run is held still, to be interrupted: see keep_release.py.
      if [ -n "$HOLD" ]; then
        echo >> "$HOLD.count"
        [ "$(wc -l < "$HOLD.count")" -gt "$HOLD_AFTER" ] && touch "$HOLD" && sleep 50
      fi
      echo ok ;;
    "game begin")
      luck=$((luck % 2147483647 * 48271 + 1)) misses=$((fewest + luck / 7 % 3))
      set -- $fleet
      echo ok ;;
    "where destroyer") echo "place $rest 0 0 0" ;;
    "where cruiser") echo "place $rest 1 0 0" ;;
    "where battleship") echo "place $rest 2 0 0" ;;
    "where hovercraft") echo "place $rest 0 6 0" ;;
    "where carrier") echo "place $rest 6 6 0" ;;
    fire*)
      [ "$misses" = "$fatal" ] && echo "sprung a leak" >&2 && exit 3
      if [ "$misses" -gt 0 ]; then
        echo "shoot $((luck % 12)) 11"; misses=$((misses - 1))
      else
        echo "shoot $1 $2"; shift 2
      fi ;;
    goodbye*|error*) exit ;;
    *) echo ok ;;
  esac
done
