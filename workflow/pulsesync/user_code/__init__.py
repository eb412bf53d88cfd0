"""Load, check, freeze and digest the user's own functions: one mechanism for all five."""
