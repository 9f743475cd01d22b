"""A figure for a paper or a slide.

`content` computes its pictures, `drawing` arranges and paints them, `writing` makes the file and `preview` shows it.
`methods_sentence` says in words what was done. Start with `content`.
"""
