"""Costs and outcomes."""

# Costs are integers, so that ties are exact on every machine.
UNIT = 10_000  # one hop, or one kilometre
EPSILON = 1
UNUSABLE = 2**61  # infinity; two of these can still be added

ACCEPTED, NO_WORKING, REPEATED_WORKING, NO_BACKUP, NO_PAIR, DECLINED = range(6)
OUTCOMES = ("accepted", "no_working", "repeated_working", "no_backup", "no_pair", "declined")
CAUSES = ("no_backup", "backup_broken", "backup_taken", "restoring")  # of downtime
# Why paths are sought. A router is asked for all but the last.
NEW_REQUEST, RESTORATION, REPROVISIONING, NEW_BACKUP = range(4)

BY_INDEX, LEAST_LOADED, AT_RANDOM = range(3)
TIE_BREAKS = ("index", "least_loaded", "random")

FREE, WORKING, RESERVED, ABSENT = range(4)  # a wavelength or slot of a link

NOWHERE = -1

# CHOSEN leaves the choice among the others to the router.
SHARED, DEDICATED, UNPROTECTED, CHOSEN = range(4)
PROTECTIONS = ("shared", "dedicated", "none", "router")
WHOLE_BACKUP = 10**9  # a backup's share of its request is in billionths

# One backup for the whole path, one for each hop, or one for each segment that the router chooses.
PATH, LINK, SEGMENT = range(3)
SCHEMES = ("path", "link", "segment")

WORKING_PATH, BACKUP_PATH = range(2)  # the role of a path or a leg
ROLES = ("working", "backup")
