"""A figure for a paper or a slide.

`content` computes its pictures, `drawing` arranges and paints them, and `writing` makes the file. `methods_sentence`
says in words what was done. Start with `content`.
"""
