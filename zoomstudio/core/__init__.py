"""The mathematics: arrays in, arrays out. Private; use the functions of `zoomstudio`.

Read `grid` first: it says where pixels sit, and what a method receives and yields. The methods are in
`classical`, `edge_forming` and `fitted`; `compiled` and `sampling` are what they are built from, and
`restoration` repairs an input before they run.
"""
