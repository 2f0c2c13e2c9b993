# The cheapest working path, then its cheapest backup
name: fir
