# 14 nodes, 21 spans
name: nsfnet
