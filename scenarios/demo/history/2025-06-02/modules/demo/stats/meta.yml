name: stats
description: Counts what is in an alignment
