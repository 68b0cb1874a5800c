"""The forms in which `P_decide` can store its decisions, and the choice among them."""
