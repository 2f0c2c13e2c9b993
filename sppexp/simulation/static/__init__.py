"""Static plans: they are made, booked in the engine and verified here."""
