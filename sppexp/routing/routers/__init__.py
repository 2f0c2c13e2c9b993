"""One router a file. Each has `route(state, pair)`, which fills `pair` and returns an outcome."""
