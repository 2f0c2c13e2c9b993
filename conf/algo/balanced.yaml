# Congestion-aware routing
name: balanced
