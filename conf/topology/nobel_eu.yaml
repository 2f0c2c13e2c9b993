# 28 nodes, 41 spans; has two-step traps
name: nobel_eu
