# 24 nodes, 43 spans
name: usnet
