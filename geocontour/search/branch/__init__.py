"""Branch and bound: the worst receiver of many points."""
