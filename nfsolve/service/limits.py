"""The limits that docs/service.md and the OpenAPI document state."""

MAX_BODY_BYTES = 1 << 20
MAX_LARGE_BODY_BYTES = 4 << 20  # for a check
MAX_PUBLISH_BODY_BYTES = 8 << 20  # in an array, a byte of the bundle takes up to six characters
MAX_REQUIREMENTS = 5000  # in one set, pins included
MAX_PIPELINES = 1000
MAX_TEXT_LENGTH = 200  # of a pipeline's name, a query, or a version to publish
MAX_PAGE_SIZE = 100

# In seconds.
BODY_TIMEOUT = 30.0
STREAM_WRITE_TIMEOUT = 30.0  # for the client to read one line of a streamed response
QUEUE_TIMEOUT = 30.0
SHUTDOWN_TIMEOUT = 60.0  # after SIGTERM

# A task that takes longer than this stops counting against --jobs, unless too many already have.
SLOW_TASK_SECONDS = 1.0
MAX_SLOW_TASKS = 8

REGISTRY_THREADS = 16
MAX_REGISTRY_REQUESTS = 1024
