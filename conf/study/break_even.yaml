# How cheap must it be? The multiple of its capital costs below which some of a thing is built.
name: break_even
of: []  # such as [storage.H2,wind]; empty: each storage technology and each other group
