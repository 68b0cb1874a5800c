"""The C around `P_decide`: from readings to a state, and from a decision to an action."""
