# 11 nodes, 26 spans
name: cost239
