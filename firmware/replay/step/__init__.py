"""Replay the whole step, from readings to an action. Nothing here shares code with codegen."""
