"""One router a file. A router chooses which working paths to try, and at what prices."""
