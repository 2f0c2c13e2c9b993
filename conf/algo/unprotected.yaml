# No backup. With k above 0, the first of k fixed routes that has room
name: unprotected
k: 0
