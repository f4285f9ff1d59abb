# The least-cost plan alone.
name: plan
