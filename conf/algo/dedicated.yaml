# The cheapest disjoint pair, without sharing
name: dedicated
budget: 1000000
