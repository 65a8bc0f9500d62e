"""The paper's 15 claims, each with the rule that judges it."""
