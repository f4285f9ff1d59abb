"""The search for a plan that keeps the either/or rules, and a bound that proves it. See docs/method.md."""
