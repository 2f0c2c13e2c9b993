"""replay.html: a window of one replica, decision by decision."""
