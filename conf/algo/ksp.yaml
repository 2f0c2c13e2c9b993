# The cheapest pair over k working candidates
name: ksp
k: 3
