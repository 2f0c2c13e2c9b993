# 50 nodes, 88 spans
name: germany50
