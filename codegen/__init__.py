"""Lower a tree to a typed program, analyse its margins and render it as C."""
