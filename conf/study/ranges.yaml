# What is really needed? The least and the most of each thing in any plan that costs little more.
name: ranges
slack: 0.01  # how much more, as a share of the least cost
of: []       # such as [storage.H2,wind]; empty: each storage technology and each other group
