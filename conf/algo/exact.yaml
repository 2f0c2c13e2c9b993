# The pair of least cost, within a budget of search steps
name: exact
budget: 1000000
