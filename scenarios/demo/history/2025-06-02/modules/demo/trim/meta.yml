name: trim
description: Trims adapters from reads
