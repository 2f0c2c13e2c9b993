# 14 nodes, 22 spans
name: nsfnet22
