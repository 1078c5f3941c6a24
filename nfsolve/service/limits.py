"""The limits that docs/service.md and the OpenAPI document state."""

MAX_BODY_BYTES = 1 << 20
MAX_LARGE_BODY_BYTES = 4 << 20  # for a check, and for publishing
MAX_REQUIREMENTS = 5000  # in one set, pins included
MAX_PIPELINES = 1000
MAX_TEXT_LENGTH = 200  # of a pipeline's name, a query, or a version to publish
MAX_PAGE_SIZE = 100

SECONDS_TO_SEND_A_BODY = 30.0
SECONDS_TO_TAKE_A_LINE = 30.0  # of a streamed answer
SECONDS_IN_THE_QUEUE = 30.0
SECONDS_TO_FINISH = 60.0  # after SIGTERM

# A task that takes longer than this stops counting against --jobs, unless too many already have.
SECONDS_BEFORE_SLOW = 1.0
MAX_SLOW_TASKS = 8

REGISTRY_THREADS = 16
MAX_REGISTRY_REQUESTS = 1024
