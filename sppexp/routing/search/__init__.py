"""Path searches. They know costs, and nothing of routers or of what is booked."""
