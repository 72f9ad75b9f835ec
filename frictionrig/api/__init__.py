"""The functions that `frictionrig` exports, by subject. Each command calls one of them."""
