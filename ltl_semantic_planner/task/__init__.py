"""From task text to formula to automaton."""
