"""The paper's 16 claims, each with the rule that judges it. docs/method.md explains the rules."""
