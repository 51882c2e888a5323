"""What a record holds under each topic. docs/records.md describes them for users."""

CONFIGURATION = "/configuration"
EVENTS = "/events"
OBJECTS = "/objects"
WALLS = "/map"
KEEP_OUT = "/keepout_filter_mask"
SPEED_LIMITS = "/speed_filter_mask"
POSE = "/pose"
PATH = "/path"
STATUS = "/status"
VISITS = "/visits"

FORMAT_VERSION = 1
